import { DiscordAPIError, HTTPError, RateLimitError } from "@discordjs/rest";
import { SECOND } from "../../../lib/duration.js";
import { codeOf } from "../../../lib/errors.js";
import { type Destination, PRIVATE_THREAD } from "../../../model/config/destination.js";
import type { SendResult } from "../../retry/send-result.js";
import { BanError } from "./ban.js";

type Classification = [kind: "gone" | "paused" | "refused" | "retrying", reason: string];

/** Where a message was sent. The same error code can need a different remedy for each kind. */
export type TargetKind = "channel" | "private-thread" | "webhook" | "webhook-thread";

export function targetKindOf({ channelType }: Pick<Destination, "channelType">): TargetKind {
  return channelType === PRIVATE_THREAD ? "private-thread" : "channel";
}

const REBIND =
  "Bind the same filter to another channel with /relay bind, and the waiting events follow.";
const NEW_WEBHOOK = "Make a new webhook and put its URL in place of this one.";
const WRONG_TYPE = `This kind of channel takes no messages. ${REBIND}`;
const FORUM_NEEDS_THREAD_ID =
  "A forum only takes messages inside a post. Add ?thread_id=<post id> to the webhook URL.";
const AUTOMOD = "AutoMod blocked this message. Exempt the channel, then run /relay replay.";

export const EMBED_DROPPED =
  "Discord left the card out of an edited message, because I lack Embed Links there. Grant it, and the card comes back.";

export const BAD_TOKEN =
  "Discord no longer accepts the bot token. The operator must set a new DISCORD_TOKEN and restart.";

export const NOT_IN_THREAD =
  "I am not in this private thread. Mention me there once, or grant me Manage Threads in its channel.";
export const TAG_REQUIRED =
  "This forum requires a tag on each post, and I cannot choose one. Turn that off in its settings.";

// Relay never sets a tag, so making a tag unmoderated or granting Manage Threads would only lead to
// TAG_REQUIRED.
const TAGS_MODERATED =
  "This forum requires a tag on each post, and only moderators may set its tags. I cannot choose a tag: turn that requirement off in its settings.";

/** Overrides `BY_CODE` for one kind of target. */
const BY_TARGET_KIND: Partial<Record<TargetKind, Readonly<Record<string, Classification>>>> = {
  // `DiscordPoster` normally switches to forum posts on this code. The reason is only shown when
  // the channel's type cannot be read.
  channel: {
    40058: [
      "paused",
      "This channel is a forum, and I could not read its settings. Check that I have View Channel there.",
    ],
  },
  "private-thread": { 50001: ["paused", NOT_IN_THREAD] },
  "webhook-thread": {
    10003: [
      "gone",
      "The thread that thread_id names was deleted, or is not in the webhook's channel. Put another thread's id in the URL.",
    ],
  },
};

/** By Discord's JSON error code. */
const BY_CODE: Readonly<Record<string, Classification>> = {
  10003: ["gone", `The channel was deleted. ${REBIND}`],
  10004: ["gone", "I am no longer in this server. Invite me again."],
  10015: ["gone", `The webhook was deleted. ${NEW_WEBHOOK}`],
  50027: ["gone", `The webhook's token is wrong. ${NEW_WEBHOOK}`],
  50001: [
    "paused",
    "I cannot see this channel. Grant me View Channel there (in a private thread: mention me).",
  ],
  50013: [
    "paused",
    "I lack a permission there. I need Embed Links and Send Messages (in a thread: Send Messages in Threads).",
  ],
  160005: ["paused", "The thread is locked. Unlock it."],
  50083: ["paused", "The thread is archived. Open it again."],
  160002: ["refused", "I lack Read Message History there, which a reply needs."],
  50008: ["gone", WRONG_TYPE],
  50024: ["gone", WRONG_TYPE],
  40058: ["paused", FORUM_NEEDS_THREAD_ID],
  40066: ["paused", TAGS_MODERATED],
  40067: ["paused", TAG_REQUIRED],
  160006: ["paused", "The server has too many active threads. Archive some."],
  220001: ["paused", FORUM_NEEDS_THREAD_ID],
  220002: [
    "paused",
    "A webhook cannot both start a forum post and write into one. Remove thread_id from the webhook URL.",
  ],
  220003: [
    "paused",
    "A webhook can start a post only in a forum. Use a forum's webhook, or add ?thread_id=<thread id> to the URL.",
  ],
  40333: [
    "paused",
    "Cloudflare blocks this relay's requests. The operator should check its proxy.",
  ],
  // Players can trigger these errors with text that they write, so they never pause a queue.
  200000: ["refused", AUTOMOD],
  200001: ["refused", AUTOMOD],
  240000: ["refused", "Discord blocked a link in this message as harmful."],
  40004: ["retrying", "Discord has paused sending for now."],
  130000: ["retrying", "Discord is overloaded."],
};

/**
 * Turns an error from a Discord request into a send result. Reads only the error's code, status and
 * message, because its other properties contain the webhook token.
 */
export function classifyDiscordError(
  error: unknown,
  targetKind: TargetKind = "channel",
): SendResult {
  if (error instanceof BanError)
    return { kind: "banned", reason: error.message, waitMs: error.waitMs };
  if (error instanceof RateLimitError) {
    return { kind: "limited", waitMs: Math.ceil(error.retryAfter) || SECOND };
  }
  if (error instanceof HTTPError) {
    return { kind: "retrying", reason: `Discord answered ${error.status}.` };
  }
  if (!(error instanceof DiscordAPIError)) {
    const timedOut = error instanceof Error && error.name === "AbortError";
    const cause = timedOut ? "no answer in time" : (codeOf(error) ?? "network error");
    return { kind: "retrying", reason: `Discord could not be reached (${cause}).` };
  }
  const [kind, reason] =
    BY_TARGET_KIND[targetKind]?.[error.code] ?? BY_CODE[error.code] ?? byStatus(error);
  return { kind, reason };
}

function byStatus({ status, message }: DiscordAPIError): Classification {
  const summary = `${status} ${message.replaceAll("\n", " ").slice(0, 300)}`;
  if (status === 401) return ["paused", BAD_TOKEN];
  if (status === 400 || status === 413) return ["refused", `Discord refused it (${summary}).`];
  if (status === 408) return ["retrying", `Discord answered ${summary}.`];
  return ["paused", `Discord answered ${summary}. Check the channel and its permissions.`];
}
