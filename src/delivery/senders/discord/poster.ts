import { DiscordAPIError, HTTPError, REST, type RequestMethod } from "@discordjs/rest";
import { RESTJSONErrorCodes } from "discord-api-types/v10";
import { withoutFiles, withPollAsText } from "../../../engine/rendering/plain-parts.js";
import type { Translator } from "../../../languages/translator.js";
import { FairRateLimiter } from "../../../lib/concurrency/fair-rate-limiter.js";
import { KeyedMutex } from "../../../lib/concurrency/keyed-mutex.js";
import { SECOND } from "../../../lib/duration.js";
import { messageOf } from "../../../lib/errors.js";
import { isJsonObject } from "../../../lib/json.js";
import { CLOCK_SLACK_MS } from "../../../lib/time/clock.js";
import { FORUM_TYPES } from "../../../model/config/destination.js";
import type { Batch } from "../../../model/events/delivery.js";
import type { DiscordBody } from "../../../model/events/message.js";
import type { Sharing } from "../../../storage/backend/backend.js";
import { hasDroppedEmbeds, parseReceipt } from "../../retry/receipt.js";
import type { SendResult } from "../../retry/send-result.js";
import { withoutRejectedParts } from "./drop-rejected-parts.js";
import { classifyDiscordError, EMBED_DROPPED, type TargetKind } from "./errors.js";
import { rateLimitWait } from "./rate-limit-headers.js";
import { discordRequest } from "./request.js";
import { formOf, type LoadedMessage, type Uploader } from "./uploader.js";

const TIMEOUT_MS = 10 * SECOND;
/** Longer than any upload may take. Each request has a time-out of its own. */
const LIBRARY_TIMEOUT_MS = 150 * SECOND;
// Discord allows 50 requests a second. The rest is left for command registration, look-ups and
// uneven latency.
const POSTS_PER_SECOND = 45;
const SHARED_POSTS_PER_SECOND = 40;

/** The error codes with which Discord may answer a plain message to a forum channel. */
const FORUM_ERROR_CODES: readonly unknown[] = [40058, 50008];

const MESSAGE_GONE_CODES: readonly unknown[] = [
  RESTJSONErrorCodes.UnknownMessage,
  RESTJSONErrorCodes.CannotEditMessageAuthoredByAnotherUser,
];
const THREAD_GONE_CODES: readonly unknown[] = [
  RESTJSONErrorCodes.UnknownChannel,
  RESTJSONErrorCodes.ThreadLocked,
];

export interface DiscordPost {
  route: `/${string}`;
  query?: URLSearchParams;
  /** POST when absent. */
  method?: "PATCH" | "DELETE" | undefined;
  /** Absent for a deletion, and for a request that changes a thread. */
  message?: DiscordBody | undefined;
  /** Reopens the archived thread that `route` names. */
  isReopening?: boolean;
  nonce?: string;
  /** If set, the message starts a forum post with this name. */
  forumName?: string;
  targetKind: TargetKind;
  /**
   * The route of the channel or webhook. If it can be read after a 500, the body is the likely
   * cause, rather than an outage.
   */
  resource: `/${string}`;
  isRetry: boolean;
  /** Writes the remark on a part of the message that has to be left out. */
  t: Translator;
  /** `route` is in a forum post. The forum itself still works if that post is deleted or locked. */
  isInForum?: boolean | undefined;
  /** Reopens the thread if Discord refuses an edit because the thread is archived. */
  reopenThread?: (() => Promise<SendResult>) | undefined;
}

/**
 * Posts, edits or deletes a message once per call. The retries of @discordjs/rest are off, because they would
 * duplicate messages.
 */
export class DiscordPoster {
  readonly #rest: REST;
  readonly #auth: boolean;
  readonly #uploader: Uploader;
  readonly #sharing: Sharing | undefined;
  readonly #pacingMutex = new KeyedMutex();
  readonly #limiter = new FairRateLimiter(POSTS_PER_SECOND, SECOND);
  #postedAt = 0;
  /** The name of the rate limit that Discord counts posts toward. */
  #postBucket: string | null = null;

  /** Without a token, this posts to webhooks, which Discord rate-limits separately from the bot. */
  constructor(apiUrl: string, sharing: Sharing | undefined, uploader: Uploader, token?: string) {
    this.#uploader = uploader;
    this.#sharing = sharing;
    this.#rest = new REST({
      api: apiUrl,
      makeRequest: discordRequest,
      retries: 0,
      offset: 0,
      timeout: LIBRARY_TIMEOUT_MS,
      globalRequestsPerSecond: Number.POSITIVE_INFINITY,
      rejectOnRateLimit: () => true,
    });
    this.#auth = token !== undefined;
    if (token) this.#rest.setToken(token);
  }

  post(workspaceId: string, post: DiscordPost): Promise<SendResult> {
    return this.#uploader
      .using(workspaceId, post.message, post.t, (loaded) =>
        this.#request(workspaceId, post, loaded),
      )
      .then((outcome) =>
        "error" in outcome ? this.#recover(workspaceId, post, outcome.error) : outcome,
      );
  }

  async #request(
    workspaceId: string,
    post: DiscordPost,
    { message, files, extraMs }: LoadedMessage,
  ): Promise<SendResult | { error: unknown }> {
    try {
      await this.#waitForRateLimit(workspaceId);
    } catch {
      // The rate limit that replicas share is stored in the database, which is unreachable.
      return { kind: "limited", waitMs: SECOND };
    }
    this.#resetBucketsIfClockSetBack();
    const fields = bodyOf({ ...post, message });
    const body = post.nonce ? { ...fields, nonce: post.nonce, enforce_nonce: true } : fields;
    try {
      const response = await this.#rest.queueRequest({
        fullRoute: post.route,
        query: post.query,
        body: files.length > 0 ? formOf(body, files) : body,
        passThroughBody: files.length > 0,
        method: (post.method ?? "POST") as RequestMethod,
        auth: this.#auth,
        // The library's time-out ends with the headers; this one covers a stalled body too.
        signal: AbortSignal.timeout(TIMEOUT_MS + extraMs),
      });
      const answer = await response.json().catch(() => {});
      // Without Embed Links, Discord refuses a post, but accepts an edit and drops its embeds.
      if (post.method && hasDroppedEmbeds(message, answer))
        return { kind: "paused", reason: EMBED_DROPPED };
      const bucket = response.headers.get("x-ratelimit-bucket");
      if (!post.method) this.#postBucket = bucket;
      return {
        kind: "sent",
        waitMs: rateLimitWait((name) => response.headers.get(name)),
        limitsPosts: bucket === this.#postBucket,
        receipt: parseReceipt(answer),
      };
    } catch (error) {
      return { error };
    }
  }

  /** Sends a second request if that can succeed at once, and otherwise classifies the error. */
  async #recover(workspaceId: string, post: DiscordPost, error: unknown): Promise<SendResult> {
    const code = codeIn(error);
    if (code === RESTJSONErrorCodes.InvalidActionOnArchivedThread && post.reopenThread) {
      const reopened = await post.reopenThread();
      if (reopened.kind !== "sent") return reopened;
      return this.post(workspaceId, { ...post, reopenThread: undefined });
    }
    // Discord does not say which permission is missing. If it is another one, this request fails too,
    // and the stored batch still has its files when the queue resumes.
    const plainer = code === RESTJSONErrorCodes.MissingPermissions && withFewerPermissions(post);
    if (!plainer) return this.#classify(error, post);
    const result = await this.post(workspaceId, { ...post, message: plainer });
    return { ...result, wasRejectedFirst: true };
  }

  async #classify(error: unknown, post: DiscordPost): Promise<SendResult> {
    const result = classifyDiscordError(error, post.targetKind);
    const code = codeIn(error);
    if (post.method && MESSAGE_GONE_CODES.includes(code)) return { kind: "missing" };
    if (post.isInForum && THREAD_GONE_CODES.includes(code)) return { kind: "missing" };
    // A reply also links the message that it answers, so it can do without being a reply.
    if (result.kind === "refused" && post.message?.message_reference) {
      const { message_reference: _, ...plain } = post.message;
      return { ...result, strippedBody: JSON.stringify(plain) };
    }
    if (
      post.message?.attachments?.length &&
      error instanceof DiscordAPIError &&
      error.status === 413
    ) {
      const message = withoutFiles(post.message, post.t.text("reason.tooLargeForServer"), post.t);
      return {
        kind: "refused",
        reason: "Discord refused its files as too large.",
        strippedBody: JSON.stringify(bodyOf({ ...post, message })),
      };
    }
    if (post.nonce && FORUM_ERROR_CODES.includes(code) && (await this.#isForum(post.resource)))
      return { kind: "forum" };
    if (
      result.kind === "refused" &&
      post.message &&
      code === RESTJSONErrorCodes.InvalidFormBodyOrContentType
    ) {
      const message = withoutRejectedParts(
        post.message,
        messageOf(error).replaceAll("message.", ""),
        post.t,
      );
      return { ...result, strippedBody: message && JSON.stringify(bodyOf({ ...post, message })) };
    }
    if (result.kind === "retrying" && post.isRetry && error instanceof HTTPError) {
      return {
        ...result,
        isBodySuspect: error.status === 500 && !!(await this.#read(post.resource)),
      };
    }
    return result;
  }

  async #isForum(route: `/${string}`): Promise<boolean> {
    const channel = await this.#read(route);
    return isJsonObject(channel) && FORUM_TYPES.includes(Number(channel.type));
  }

  #read(route: `/${string}`): Promise<unknown> {
    return this.#rest
      .get(route, { auth: this.#auth, signal: AbortSignal.timeout(TIMEOUT_MS) })
      .catch(() => undefined);
  }

  /**
   * @discordjs/rest stores each rate limit's reset by the wall clock, so its buckets are dropped
   * when the clock has been set back.
   */
  #resetBucketsIfClockSetBack(): void {
    const now = Date.now();
    if (now < this.#postedAt - CLOCK_SLACK_MS) this.#rest.handlers.clear();
    this.#postedAt = now;
  }

  /**
   * Waits for the global rate limit. With several replicas, a workspace reserves one slot at a
   * time, so that a busy workspace cannot reserve them all.
   */
  #waitForRateLimit(workspaceId: string): Promise<void> {
    const sharing = this.#sharing;
    if (!sharing) return this.#limiter.acquire(workspaceId);
    return this.#pacingMutex.run(workspaceId, () =>
      sharing.pace(this.#auth ? "bot" : "webhooks", SHARED_POSTS_PER_SECOND),
    );
  }
}

/**
 * Returns the request that edits or deletes a message of the channel or webhook at `parent`.
 * Undefined if the batch is a post.
 */
export function changeRequestFor(
  parent: `/${string}`,
  { live, body = "" }: Batch,
): Pick<DiscordPost, "route" | "method" | "message"> | undefined {
  if (!live?.target || live.action === "post") return undefined;
  const route = `${parent}/messages/${live.target.messageId}` as const;
  return live.action === "edit"
    ? { route, method: "PATCH", message: JSON.parse(body) }
    : { route, method: "DELETE" };
}

/** The message without the parts that need a permission of their own. Undefined if it has none. */
function withFewerPermissions({ message, t }: DiscordPost): DiscordBody | undefined {
  if (!message?.poll && !message?.attachments?.length) return undefined;
  const [permission, otherPermission] = [
    ...(message.attachments?.length ? [t.text("permission.attachFiles")] : []),
    ...(message.poll ? [t.text("permission.createPolls")] : []),
  ];
  const reason = t.text("reason.permission", { permission, otherPermission });
  return withoutFiles(withPollAsText(message, reason, t), reason, t);
}

function codeIn(error: unknown): unknown {
  return error instanceof DiscordAPIError ? error.code : undefined;
}

function bodyOf({ message, forumName, isReopening }: DiscordPost): object | undefined {
  if (isReopening) return { archived: false };
  return forumName === undefined ? message : { name: forumName, message };
}
