import { cleanText, escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { clip } from "../../src/engine/rendering/limits.js";
import { type Destination, takesNotices } from "../../src/model/config/destination.js";
import type { Actor } from "../../src/model/config/history.js";
import type { Workspace } from "../../src/model/config/workspace.js";

export function bold(text: string): string {
  return `**${escapeMarkdown(text)}**`;
}

/** Nothing can be escaped inside a code span, so a backtick becomes its look-alike. */
export function code(text: string, longest = 300): string {
  return `\`${clip(cleanText(text), longest).replaceAll("`", "ˋ") || " "}\``;
}

/** Discord shows this as "5 minutes ago" or "in 2 hours", in each reader's language. */
export function relativeTime(time: number): string {
  return `<t:${Math.floor(time / 1000)}:R>`;
}

export function place(destination: Destination | undefined): string {
  if (!destination) return "a removed destination";
  return destination.type === "channel" ? `<#${destination.channelId}>` : bold(destination.name);
}

export function next(step: string): string {
  return `**Next:** ${step}`;
}

/** A long list is cut, so that it cannot crowd out the rest of a reply. */
export function listOf(items: readonly string[], most = 10): string {
  const rest = items.length > most ? ` and ${items.length - most} more` : "";
  return items.slice(0, most).join(", ") + rest;
}

export function notifyHint({ destinations }: Workspace): string | undefined {
  if (destinations.some(takesNotices)) return undefined;
  return "-# `/relay notify` names a channel where I tell you when something breaks.";
}

export function actorName(actor: Actor): string {
  if ("userId" in actor) return `<@${actor.userId}>`;
  return "keyName" in actor ? `the key ${bold(actor.keyName)}` : "the relay's operator";
}
