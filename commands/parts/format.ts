import { cleanText, escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { clip } from "../../src/engine/rendering/limits.js";
import { english } from "../../src/languages/english.js";
import type { Translator } from "../../src/languages/translator.js";
import { type Destination, takesNotices } from "../../src/model/config/destination.js";
import type { Actor } from "../../src/model/config/history.js";
import type { ListNote } from "../../src/model/config/list.js";
import type { Workspace } from "../../src/model/config/workspace.js";

export function bold(text: string): string {
  return `**${escapeMarkdown(text)}**`;
}

/**
 * Formats text as inline code. Discord has no escapes there, so a look-alike replaces backticks.
 */
export function code(text: string, maxLength = 300): string {
  return `\`${clip(cleanText(text), maxLength).replaceAll("`", "ˋ") || " "}\``;
}

/** Discord shows this as "5 minutes ago" or "in 2 hours", in each reader's language. */
export function relativeTime(time: number): string {
  return `<t:${Math.floor(time / 1000)}:R>`;
}

/** Discord shows this as a date and a time of day, in each reader's zone. */
export function absoluteTime(time: number): string {
  return `<t:${Math.floor(time / 1000)}:f>`;
}

/** Formats a destination: a channel as a mention, and any other type by its name. */
export function formatDestination(destination: Destination | undefined): string {
  if (!destination) return "a removed destination";
  return destination.type === "channel" ? `<#${destination.channelId}>` : bold(destination.name);
}

export function next(step: string): string {
  return `**Next:** ${step}`;
}

/** Joins items with commas. A long list is cut short, to leave space for the rest of the reply. */
export function listOf(items: readonly string[], maxItems = 10, t: Translator = english): string {
  const shown = items.slice(0, maxItems).join(", ");
  const count = items.length - maxItems;
  return count > 0 ? t.text("list.more", { items: shown, count }) : shown;
}

export function notifyHint({ destinations }: Workspace): string | undefined {
  if (destinations.some(takesNotices)) return undefined;
  return "-# `/relay notify` names a channel where I tell you when something breaks.";
}

export function actorName(actor: Actor): string {
  if ("userId" in actor) return `<@${actor.userId}>`;
  return "keyName" in actor ? `the key ${bold(actor.keyName)}` : "the relay's operator";
}

/** The @everyone role has the guild's id, and does not ping when written as a role. */
export function roleMention({ id }: Workspace, roleId: string): string {
  return roleId === id ? "@everyone" : `<@&${roleId}>`;
}

/** Who added a list's entry, until when, and why, in markdown. */
export function noteValues({
  by,
  until,
  text,
}: ListNote = {}): Record<"user" | "time" | "note", string | undefined> {
  return {
    user: by && `<@${by}>`,
    time: until && absoluteTime(Date.parse(until)),
    note: text && escapeMarkdown(text),
  };
}
