import { DiscordAPIError, HTTPError, REST, RequestMethod } from "@discordjs/rest";
import { RESTJSONErrorCodes } from "discord-api-types/v10";
import { FairRateLimiter } from "../../../lib/concurrency/fair-rate-limiter.js";
import { KeyedMutex } from "../../../lib/concurrency/keyed-mutex.js";
import { SECOND } from "../../../lib/duration.js";
import { messageOf } from "../../../lib/errors.js";
import { isJsonObject } from "../../../lib/json.js";
import { CLOCK_SLACK_MS } from "../../../lib/time/clock.js";
import { FORUM_TYPES } from "../../../model/config/destination.js";
import type { DiscordBody } from "../../../model/events/message.js";
import type { Sharing } from "../../../storage/backend/backend.js";
import { parseReceipt } from "../../retry/receipt.js";
import type { SendResult } from "../../retry/send-result.js";
import { withoutRejectedParts } from "./drop-rejected-parts.js";
import { classifyDiscordError, type TargetKind } from "./errors.js";
import { rateLimitWait } from "./rate-limit-headers.js";
import { discordRequest } from "./request.js";

const TIMEOUT_MS = 10 * SECOND;
// Discord allows 50 requests a second. The rest is left for command registration, look-ups and
// uneven latency.
const POSTS_PER_SECOND = 45;
const SHARED_POSTS_PER_SECOND = 40;

/** The error codes with which Discord may answer a plain message to a forum channel. */
const FORUM_ERROR_CODES: readonly unknown[] = [40058, 50008];

export interface DiscordPost {
  route: `/${string}`;
  query?: URLSearchParams;
  message: DiscordBody;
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
  /** Whether `route` names an existing message, which this request edits. */
  isEdit?: boolean;
}

/**
 * Posts to Discord once per call. The retries of @discordjs/rest are off, because they would
 * duplicate messages.
 */
export class DiscordPoster {
  readonly #rest: REST;
  readonly #auth: boolean;
  readonly #sharing: Sharing | undefined;
  readonly #pacingMutex = new KeyedMutex();
  readonly #limiter = new FairRateLimiter(POSTS_PER_SECOND, SECOND);
  #postedAt = 0;

  /** Without a token, this posts to webhooks, which Discord rate-limits separately from the bot. */
  constructor(apiUrl: string, sharing: Sharing | undefined, token?: string) {
    this.#sharing = sharing;
    this.#rest = new REST({
      api: apiUrl,
      makeRequest: discordRequest,
      retries: 0,
      offset: 0,
      timeout: TIMEOUT_MS,
      globalRequestsPerSecond: Number.POSITIVE_INFINITY,
      rejectOnRateLimit: () => true,
    });
    this.#auth = token !== undefined;
    if (token) this.#rest.setToken(token);
  }

  async post(workspaceId: string, post: DiscordPost): Promise<SendResult> {
    try {
      await this.#waitForRateLimit(workspaceId);
    } catch {
      // The rate limit that replicas share is stored in the database, which is unreachable.
      return { kind: "limited", waitMs: SECOND };
    }
    this.#resetBucketsIfClockSetBack();
    try {
      const response = await this.#rest.queueRequest({
        fullRoute: post.route,
        query: post.query,
        body: { ...bodyOf(post), ...(post.nonce && { nonce: post.nonce, enforce_nonce: true }) },
        method: post.isEdit ? RequestMethod.Patch : RequestMethod.Post,
        auth: this.#auth,
        // The library's time-out ends with the headers; this one covers a stalled body too.
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      return {
        kind: "sent",
        waitMs: rateLimitWait((name) => response.headers.get(name)),
        receipt: parseReceipt(await response.json().catch(() => {})),
      };
    } catch (error) {
      return this.#classify(error, post);
    }
  }

  async #classify(error: unknown, post: DiscordPost): Promise<SendResult> {
    const result = classifyDiscordError(error, post.targetKind);
    const code = error instanceof DiscordAPIError ? error.code : undefined;
    if (post.nonce && FORUM_ERROR_CODES.includes(code) && (await this.#isForum(post.resource)))
      return { kind: "forum" };
    if (result.kind === "refused" && code === RESTJSONErrorCodes.InvalidFormBodyOrContentType) {
      const message = withoutRejectedParts(
        post.message,
        messageOf(error).replaceAll("message.", ""),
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
    return this.#rest.get(route, { auth: this.#auth }).catch(() => undefined);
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

function bodyOf({ message, forumName }: DiscordPost): object {
  return forumName === undefined ? message : { name: forumName, message };
}
