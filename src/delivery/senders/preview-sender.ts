import { terminalPreview } from "../../engine/rendering/terminal.js";
import type { DestinationOf } from "../../model/config/destination.js";
import { DISCORD_PACKING } from "../batching/discord-batching.js";
import type { Sender } from "./sender.js";

/** Draws in the terminal what Discord would have been sent. */
export function previewSender(
  print: (text: string) => void,
  color: boolean,
): Sender<DestinationOf<"preview">> {
  return {
    packingFor: () => DISCORD_PACKING,
    async send(_destination, { body = "" }) {
      print(`\n${terminalPreview(JSON.parse(body), { color })}\n`);
      return { kind: "sent" };
    },
  };
}
