import type { Language } from "../../languages/languages.js";
import { translatorOf } from "../../languages/languages.js";
import type { Translator } from "../../languages/translator.js";
import { colorNumber } from "../../lib/color.js";
import { SECOND } from "../../lib/duration.js";
import type { DestinationType } from "../../model/config/destination.js";
import type { Card, IncidentStatus, LiveUpdate } from "../../model/events/live-message.js";
import type { DiscordBody, Message } from "../../model/events/message.js";
import { type ButtonName, buttonLabel } from "../../model/events/message.js";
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
  const t = translatorOf(message.language);
  const lines = [
    status && statusLine(status, t),
    acknowledged &&
      `👤 ${t.text("incident.acknowledged", { user: `<@${acknowledged.userId}>`, time: timestamp(acknowledged.at, "f") })}`,
  ].filter((line) => line !== undefined);
  const buttons = update.buttons
    .filter((name) => target === "channel" && isOffered(name, update, acknowledged !== undefined))
    .map((name) => ({
      label: buttonLabel(name, t),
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
  const name = translatorOf(message.language).text("incident.status");
  const fields = [{ name, value: text, inline: false }, ...(embed.fields ?? [])];
  return {
    ...message,
    embed: {
      ...embed,
      ...(color && { color: colorNumber(color) }),
      fields: fields.slice(0, LIMITS.fields),
    },
  };
}

function statusLine(status: IncidentStatus, t: Translator): string {
  const { since, endedAt } = status;
  const [state, began] = [stateOf(status, t), timestamp(since, "f")];
  if (endedAt === undefined)
    return t.text("incident.open", { state, time: began, ago: timestamp(since, "R") });
  const time = timestamp(endedAt, "f");
  return t.text("incident.ended", { state, time, duration: lengthOf(status, t), since: began });
}

/** The reply that pings again about an incident that nobody has acknowledged. */
export function reminderBody(
  { message, update: { status } }: Card,
  mention: string | undefined,
  url: string | undefined,
): DiscordBody {
  const t = translatorOf(message.language);
  const sentence = t.text("incident.reminder", {
    state: status && stateOf(status, t),
    ago: status && timestamp(status.since, "R"),
  });
  const content = `⏰ ${sentence}\n${summaryOf(message, url, t)}`;
  return discordBody([{ ...senderOf(message), content, mention }]);
}

/** The silent reply that tells a channel of an end, which an edit far above would not. */
export function endReplyBody(message: Message, status: IncidentStatus, url: string): DiscordBody {
  const t = translatorOf(message.language);
  const content = t.text("incident.endReply", {
    state: stateOf(status, t),
    duration: lengthOf(status, t),
    summary: summaryOf(message, url, t),
  });
  return discordBody([{ ...senderOf(message), content, isSilent: true }]);
}

/** What is left of a message after its incident was posted again. */
export function replacedBody(url: string, language: Language | undefined): DiscordBody {
  const content = `⤵️ ${translatorOf(language).text("incident.replaced", { url })}`;
  return discordBody([{ line: "", content }]);
}

function senderOf({ username, avatar }: Message): Message {
  return { line: "", username, avatar };
}

/** A webhook cannot reply, and the bot may lack the permission to, so the text links the message. */
function summaryOf({ line }: Message, url: string | undefined, t: Translator): string {
  return url ? `${line} · [${t.text("post.open")}](${url})` : line;
}

function stateOf(status: IncidentStatus, t: Translator): string {
  const name = t.word("state", status.name);
  return `**${escapeMarkdown(name.charAt(0).toUpperCase() + name.slice(1))}**`;
}

/** Empty if the first that Relay heard of the incident was its end. */
function lengthOf({ since, endedAt = since }: IncidentStatus, t: Translator): string {
  return endedAt > since ? t.duration(Math.max(SECOND, endedAt - since)) : "";
}

function timestamp(time: number, format: "f" | "R"): string {
  return `<t:${Math.floor(time / 1000)}:${format}>`;
}
