import { chunksOf } from "../../lib/chunks.js";
import {
  type ButtonRow,
  type DiscordBody,
  type Embed,
  embedsOf,
  type LinkButton,
  type Message,
  type MessageButton,
} from "../../model/events/message.js";
import { acceptableEmbed, isAcceptableUrl } from "./acceptable.js";
import { defuseMassMentions } from "./escape.js";
import { LIMITS, truncate } from "./limits.js";

/** A Discord message flag. Without it, each link in a text message gets a preview of its page. */
export const SUPPRESS_EMBEDS = 4;
/** A Discord message flag. The message causes no push notification. */
export const SUPPRESS_NOTIFICATIONS = 4096;

/** Markdown that works only at the start of a line. */
const OPENS_WITH_BLOCK = /^(?:#{1,3} |-# |>|[-*] |\d+\. |```)/;

/** The request body for one message, or for several that are known to fit together. */
export function discordBody(messages: readonly Message[]): DiscordBody {
  const mentions = [...new Set(messages.flatMap((message) => message.mention?.split(" ") ?? []))];
  const written = messages.flatMap((message) => message.content ?? []).join("\n");
  // Allowing a style's @here or @everyone would also allow any in the text, so those are defused.
  const text = mentions.some((it) => it.startsWith("@")) ? defuseMassMentions(written) : written;
  const unfurls = messages.every((message) => message.unfurls);
  const content = [mentions.join(" "), text]
    .filter(Boolean)
    .join(OPENS_WITH_BLOCK.test(text) ? "\n" : " ");
  const all = messages.flatMap(embedsOf).map(acceptableEmbed);
  // A single event keeps its repeated URLs, because that is how a sender makes an image gallery.
  const embeds = messages.length > 1 ? all.map(withoutRepeatedUrl) : all;
  const { username, avatar, isSilent, suppressesEmbeds } = messages[0] ?? {};
  const { files, poll, links = [], buttons = [] } = messages[0] ?? {};
  const components = [...linkRows(links), ...(buttons.length > 0 ? [buttonRow(buttons)] : [])];
  const flags =
    (embeds.length === 0 && (suppressesEmbeds || (!unfurls && hasLink(text)))
      ? SUPPRESS_EMBEDS
      : 0) | (isSilent ? SUPPRESS_NOTIFICATIONS : 0);
  return {
    // Rendering reserves space for one mention only, and there may be more.
    ...(content && { content: truncate(content, LIMITS.content) }),
    ...(embeds.length > 0 && { embeds }),
    allowed_mentions: allowOnly(mentions),
    ...(components.length > 0 && { components }),
    ...(files && { attachments: files }),
    ...(poll && { poll }),
    ...(flags !== 0 && { flags }),
    ...(username && { username }),
    ...(isAcceptableUrl(avatar) && { avatar_url: avatar }),
  };
}

/**
 * Turns the body of a post into that of an edit. An edit keeps the parts that it leaves out, so
 * absent parts are sent as empty. The name, the avatar and a poll cannot be edited. Files are left
 * as they are.
 */
export function editBody({ content, embeds, components, flags = 0 }: DiscordBody): DiscordBody {
  return {
    content: content ?? "",
    embeds: embeds ?? [],
    components: components ?? [],
    flags: flags & SUPPRESS_EMBEDS,
    allowed_mentions: { parse: [] },
  };
}

/** Keeps the sender's rows, unless they would leave none for Relay's own buttons. */
function linkRows(rows: readonly LinkButton[][]): ButtonRow[] {
  const fitted =
    rows.length < LIMITS.buttonRows
      ? rows
      : [...chunksOf(rows.flat(), LIMITS.buttonsPerRow, () => 1)];
  return fitted.map((row) => ({
    type: 1,
    components: row.map((link) => ({ type: 2, style: 5, ...link })),
  }));
}

function buttonRow(buttons: readonly MessageButton[]): ButtonRow {
  return {
    type: 1,
    components: buttons.map(({ label, customId }) => ({
      type: 2,
      style: 2,
      label,
      custom_id: customId,
    })),
  };
}

export function hasLink(markdown: string): boolean {
  return /https?:\/\//i.test(markdown);
}

/** Drops a `url` that an earlier embed has, because Discord would show only the first of them. */
function withoutRepeatedUrl(embed: Embed, index: number, all: readonly Embed[]): Embed {
  const { url, ...unlinked } = embed;
  return all.findIndex((other) => other.url === url) < index ? unlinked : embed;
}

function allowOnly(mentions: readonly string[]): DiscordBody["allowed_mentions"] {
  const ids = (pattern: RegExp): string[] => mentions.flatMap((it) => pattern.exec(it)?.[1] ?? []);
  const roles = ids(/^<@&(\d+)>$/);
  const users = ids(/^<@(\d+)>$/);
  return {
    parse: mentions.some((mention) => mention.startsWith("@")) ? ["everyone"] : [],
    ...(roles.length > 0 && { roles }),
    ...(users.length > 0 && { users }),
  };
}
