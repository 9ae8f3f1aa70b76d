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
import { receiptIn } from "../../retry/receipt.js";
import type { SendResult } from "../../retry/send-result.js";
import { withoutRejectedParts } from "./drop-rejected-parts.js";
import { classifyDiscordError, type TargetKind } from "./errors.js";
import { rateLimitWait } from "./rate-limit-headers.js";
import { discordRequest } from "./request.js";

const TIMEOUT_MS = 10 * SECOND;
// Discord allows 50 a second. The rest is left for registration, look-ups and uneven latency.
const POSTS_PER_SECOND = 45;
const SHARED_POSTS_PER_SECOND = 40;

const TAKES_ONLY_POSTS: readonly unknown[] = [40058, 50008];

export interface DiscordPost {
  route: `/${string}`;
  query?: URLSearchParams;
  message: DiscordBody;
  nonce?: string;
  /** The message starts a forum's post of this name. */
  forumName?: string;
  place: TargetKind;
  /** The channel or webhook. That it can be read tells a body that Discord chokes on from an outage. */
  resource: `/${string}`;
  isRetry: boolean;
  /** The route is a message's, which this replaces. */
  isEdit?: boolean;
}

/** Posts to Discord once per call. The library's own retries would duplicate messages. */
export class DiscordPoster {
  readonly #rest: REST;
  readonly #auth: boolean;
  readonly #sharing: Sharing | undefined;
  readonly #pacing = new KeyedMutex();
  readonly #limiter = new FairRateLimiter(POSTS_PER_SECOND, SECOND);
  #postedAt = 0;

  /** Without a token it posts to webhooks, which Discord limits apart from the bot. */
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
      await this.#waitForRoom(workspaceId);
    } catch {
      // The limit that replicas share is kept in the database, which is away.
      return { kind: "limited", waitMs: SECOND };
    }
    this.#forgetWaitsFromTheFuture();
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
        receipt: receiptIn(await response.json().catch(() => {})),
      };
    } catch (error) {
      return this.#sort(error, post);
    }
  }

  async #sort(error: unknown, post: DiscordPost): Promise<SendResult> {
    const result = classifyDiscordError(error, post.place);
    const code = error instanceof DiscordAPIError ? error.code : undefined;
    if (post.nonce && TAKES_ONLY_POSTS.includes(code) && (await this.#isForum(post.resource)))
      return { kind: "forum" };
    if (result.kind === "refused" && code === RESTJSONErrorCodes.InvalidFormBodyOrContentType) {
      const message = withoutRejectedParts(
        post.message,
        messageOf(error).replaceAll("message.", ""),
      );
      return { ...result, lighter: message && JSON.stringify(bodyOf({ ...post, message })) };
    }
    if (result.kind === "retrying" && post.isRetry && error instanceof HTTPError) {
      return { ...result, isChoking: error.status === 500 && !!(await this.#read(post.resource)) };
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

  /** The library keeps each bucket's end by the wall clock. */
  #forgetWaitsFromTheFuture(): void {
    const now = Date.now();
    if (now < this.#postedAt - CLOCK_SLACK_MS) this.#rest.handlers.clear();
    this.#postedAt = now;
  }

  /** A workspace waits for one shared slot at a time, so a busy one cannot book them all. */
  #waitForRoom(workspaceId: string): Promise<void> {
    const sharing = this.#sharing;
    if (!sharing) return this.#limiter.acquire(workspaceId);
    return this.#pacing.run(workspaceId, () =>
      sharing.pace(this.#auth ? "bot" : "webhooks", SHARED_POSTS_PER_SECOND),
    );
  }
}

function bodyOf({ message, forumName }: DiscordPost): object {
  return forumName === undefined ? message : { name: forumName, message };
}
