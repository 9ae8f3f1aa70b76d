import type { Destination } from "../api/types.js";

export const DESTINATION_KINDS: Record<Destination["type"], string> = {
  "discord-webhook": "Discord webhook",
  channel: "Discord channel",
  http: "HTTP endpoint",
  tunnel: "Tunnel",
  preview: "Preview in the terminal",
};

/** Whether a destination gets Discord messages. A service gets the event's payload instead. */
export function showsMessages({ type }: Pick<Destination, "type">): boolean {
  return type === "channel" || type === "discord-webhook" || type === "preview";
}
