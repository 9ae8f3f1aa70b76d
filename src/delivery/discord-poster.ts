import { type InternalRequest, REST, RequestMethod } from "@discordjs/rest";
import { SECOND } from "../model/duration.js";
import { CLOCK_SLACK_MS } from "../scheduling/clock-watch.js";
import { FairLimiter } from "../scheduling/fair-limiter.js";
import { Turns } from "../scheduling/turns.js";
import type { Sharing } from "../storage/backend.js";
import { sortDiscordError } from "./discord-errors.js";
import { rateLimitWait } from "./rate-limit-headers.js";
import type { SendResult } from "./sender.js";

const TIMEOUT_MS = 10 * SECOND;
// Discord allows 50 a second. The rest is left for registration, look-ups and uneven latency.
const POSTS_PER_SECOND = 45;
const SHARED_POSTS_PER_SECOND = 40;

type Post = Pick<InternalRequest, "fullRoute" | "body" | "query">;

/** Posts to Discord once per call. The library's own retries would duplicate messages. */
export class DiscordPoster {
  readonly #rest: REST;
  readonly #auth: boolean;
  readonly #sharing: Sharing | undefined;
  readonly #pacing = new Turns();
  readonly #limiter = new FairLimiter(POSTS_PER_SECOND, SECOND);
  #postedAt = 0;

  /** Without a token it posts to webhooks, which Discord limits apart from the bot. */
  constructor(apiUrl: string, sharing: Sharing | undefined, token?: string) {
    this.#sharing = sharing;
    this.#rest = new REST({
      api: apiUrl,
      retries: 0,
      offset: 0,
      timeout: TIMEOUT_MS,
      globalRequestsPerSecond: Number.POSITIVE_INFINITY,
      rejectOnRateLimit: () => true,
    });
    this.#auth = token !== undefined;
    if (token) this.#rest.setToken(token);
  }

  async post(workspaceId: string, post: Post): Promise<SendResult> {
    try {
      await this.#waitForRoom(workspaceId);
    } catch {
      // The limit that replicas share is kept in the database, which is away.
      return { kind: "limited", waitMs: SECOND };
    }
    this.#forgetWaitsFromTheFuture();
    try {
      const response = await this.#rest.queueRequest({
        ...post,
        method: RequestMethod.Post,
        auth: this.#auth,
        // The library's time-out ends with the headers; this one covers a stalled body too.
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      await response.arrayBuffer().catch(() => {});
      return { kind: "sent", waitMs: rateLimitWait((name) => response.headers.get(name)) };
    } catch (error) {
      return sortDiscordError(error);
    }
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
    if (!sharing) return this.#limiter.turn(workspaceId);
    return this.#pacing.take(workspaceId, () =>
      sharing.pace(this.#auth ? "bot" : "webhooks", SHARED_POSTS_PER_SECOND),
    );
  }
}
