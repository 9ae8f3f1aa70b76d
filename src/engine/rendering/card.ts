import { colorNumber } from "../../lib/color.js";
import { formatDuration, SECOND } from "../../lib/duration.js";
import type { DestinationType } from "../../model/config/destination.js";
import type { Card, IncidentStatus, LiveUpdate } from "../../model/events/live-message.js";
import type { DiscordBody, Message } from "../../model/events/message.js";
import { BUTTON_LABELS, type ButtonName } from "../../model/events/message.js";
import { discordBody } from "./discord-body.js";
import { escapeMarkdown } from "./escape.js";
import { LIMITS, truncate } from "./limits.js";

/** The first part of the custom id of a button on a post. The action and the key follow. */
export const POST_BUTTON_PATH = "post";

/** Adds the incident's status and the buttons to an event's message. Only the bot can have buttons. */
export function renderCard(
  { message, update, acknowledged }: Pick<Card, "message" | "update" | "acknowledged">,
  target: DestinationType,
): Message {
  const { status, key } = update;
  const lines = [
    status && statusLine(status),
    acknowledged &&
      `👤 Acknowledged by <@${acknowledged.userId}> ${timestamp(acknowledged.at, "f")}`,
  ].filter((line) => line !== undefined);
  const buttons = update.buttons
    .filter((name) => target === "channel" && isOffered(name, update, acknowledged !== undefined))
    .map((name) => ({
      label: BUTTON_LABELS[name],
      customId: `${POST_BUTTON_PATH}|${name}|${key}`,
    }));
  return { ...withStatus(message, lines.join("\n"), status?.color), buttons };
}

function isOffered(
  name: ButtonName,
  { status, subjects, player }: LiveUpdate,
  isTaken: boolean,
): boolean {
  if (name === "lookup" || name === "watch") return player !== undefined;
  if (name === "mute") return subjects.length > 0 && !status?.isOver;
  // A failed run is over, but somebody still has to look into it.
  return !isTaken && (!status?.isOver || status.severity > 0);
}

function withStatus(message: Message, text: string, color: string | undefined): Message {
  if (!text) return message;
  const { embed, content = "", mention = "" } = message;
  if (!embed) {
    const room = LIMITS.content - mention.length - text.length - 2;
    return { ...message, content: `${truncate(content, room)}\n${text}` };
  }
  // The status is the first field, because an embed that is too large loses its last fields.
  const fields = [{ name: "Status", value: text, inline: false }, ...(embed.fields ?? [])];
  return {
    ...message,
    embed: {
      ...embed,
      ...(color && { color: colorNumber(color) }),
      fields: fields.slice(0, LIMITS.fields),
    },
  };
}

function statusLine(status: IncidentStatus): string {
  const { since, endedAt } = status;
  if (endedAt === undefined)
    return `${stateOf(status)} since ${timestamp(since, "f")} (${timestamp(since, "R")})`;
  const began = lengthOf(status) && ` (began ${timestamp(since, "f")})`;
  return `${stateOf(status)} ${timestamp(endedAt, "f")}${lengthOf(status)}${began}`;
}

/** The reply that pings again about an incident that nobody has acknowledged. */
export function reminderBody(
  { message, update: { status } }: Card,
  mention: string | undefined,
  url: string | undefined,
): DiscordBody {
  const since = status ? ` ${stateOf(status)} since ${timestamp(status.since, "R")}.` : "";
  const content = `⏰ Nobody has acknowledged this.${since}\n${summaryOf(message, url)}`;
  return discordBody([{ ...senderOf(message), content, mention }]);
}

/** The silent reply that tells a channel of an end, which an edit far above would not. */
export function endReplyBody(message: Message, status: IncidentStatus, url: string): DiscordBody {
  const content = `${stateOf(status)}${lengthOf(status)}: ${summaryOf(message, url)}`;
  return discordBody([{ ...senderOf(message), content, isSilent: true }]);
}

/** What is left of a message after its incident was posted again. */
export function replacedBody(newUrl: string): DiscordBody {
  return discordBody([{ line: "", content: `⤵️ This continues in [a newer message](${newUrl}).` }]);
}

function senderOf({ username, avatar }: Message): Message {
  return { line: "", username, avatar };
}

/** A webhook cannot reply, and the bot may lack the permission to, so the text links the message. */
function summaryOf({ line }: Message, url: string | undefined): string {
  return url ? `${line} · [Open](${url})` : line;
}

function stateOf({ name }: IncidentStatus): string {
  return `**${escapeMarkdown(name.charAt(0).toUpperCase() + name.slice(1))}**`;
}

/** Empty if the first that Relay heard of the incident was its end. */
function lengthOf({ since, endedAt = since }: IncidentStatus): string {
  return endedAt > since ? ` after ${formatDuration(Math.max(SECOND, endedAt - since))}` : "";
}

function timestamp(time: number, format: "f" | "R"): string {
  return `<t:${Math.floor(time / 1000)}:${format}>`;
}
