import { unescape as percentDecode } from "node:querystring";
import type { Readable } from "node:stream";
import { Agent, type Dispatcher } from "undici";
import { runStep } from "../../../lib/concurrency/main-thread.js";
import { HOUR, SECOND } from "../../../lib/duration.js";
import { codeOf } from "../../../lib/errors.js";
import { keptAnswer, readAnswer } from "../../../model/outbound/failed-answer.js";
import type { OutboundGuard } from "../../../model/outbound/outbound-guard.js";
import { isDiscordUrl, withApiVersion } from "../../../model/outbound/webhook-url.js";
import type { SendResult } from "../../retry/send-result.js";
import { rateLimitWait } from "../discord/rate-limit-headers.js";
import { DISCORD_USER_AGENT } from "../discord/request.js";
import type { Resolver } from "./dns-lookups.js";
import { joinQuery } from "./join-query.js";
import { NotPublicError, OutboundConnections } from "./outbound-connections.js";
import { OversizedResponseError } from "./response-socket.js";

export const TIMEOUT_MS = 10 * SECOND;
const MAX_RETRY_AFTER_MS = HOUR;

export interface HttpPost {
  url: string;
  /** A sender's query, to follow that of `url`. */
  query?: string | undefined;
  method: Dispatcher.HttpMethod;
  headers: Record<string, string>;
  body: string | Buffer | Readable | FormData | undefined;
  /** Whether the operator configured this URL, in which case it need not be public. */
  trusted?: boolean;
  timeoutMs?: number | undefined;
  /** Returns the secrets to mask in a failed answer. Without this, no answer is kept. */
  secrets?: () => string[];
}

/**
 * Makes one HTTP request to a URL that `DiscordPoster` does not handle. Never follows a redirect.
 */
export class HttpPoster {
  readonly #guard: OutboundGuard;
  readonly #guarded: OutboundConnections;
  readonly #unguarded = new Agent();

  constructor(guard: OutboundGuard, resolve?: Resolver) {
    this.#guard = guard;
    this.#guarded = new OutboundConnections(guard, resolve);
  }

  async post(
    workspaceId: string,
    { url, query, method, headers, body, trusted, secrets, timeoutMs = TIMEOUT_MS }: HttpPost,
  ): Promise<SendResult> {
    const objection = trusted ? undefined : this.#guard.whyUrlBlocked(url);
    if (objection) return { kind: "paused", reason: objection };
    const isDiscord = isDiscordUrl(url);
    const target = new URL(isDiscord ? withApiVersion(url) : url);
    const userAgent = isDiscord ? DISCORD_USER_AGENT : "discord-event-relay";
    try {
      const dispatcher = trusted ? this.#unguarded : this.#guarded.of(workspaceId);
      const response = await dispatcher.request({
        origin: target.origin,
        // Not part of a URL object, which would escape some of the query's characters.
        path: joinQuery(target.pathname + target.search, query),
        method,
        // undici takes Node's own FormData too, though its types name only its own.
        body: body as Dispatcher.RequestOptions["body"],
        headers: { "user-agent": userAgent, ...credentialsIn(target), ...headers },
        signal: AbortSignal.timeout(timeoutMs),
      });
      if (secrets && response.statusCode >= 300) {
        const text = await readAnswer(response.body);
        const answer = await runStep(workspaceId, () => keptAnswer(text, secrets()));
        return classifyResponse(target.host, response, answer);
      }
      await response.body.dump().catch(() => {});
      return classifyResponse(target.host, response);
    } catch (error) {
      if (error instanceof NotPublicError) return { kind: "paused", reason: error.message };
      return {
        kind: "retrying",
        reason: `${target.host} could not be reached (${causeOf(error)}).`,
      };
    }
  }
}

export function basicAuth(userAndPassword: string): string {
  return `Basic ${Buffer.from(userAndPassword).toString("base64")}`;
}

function causeOf(error: unknown): string {
  if (error instanceof OversizedResponseError) return error.message;
  if (error instanceof Error && error.name === "TimeoutError") return "no answer in time";
  return codeOf(error) ?? "network error";
}

function credentialsIn({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  return { authorization: basicAuth(percentDecode(`${username}:${password}`)) };
}

export function classifyResponse(
  host: string,
  { statusCode, headers }: Pick<Dispatcher.ResponseData, "statusCode" | "headers">,
  answer?: string,
): SendResult {
  if (statusCode < 300) return { kind: "sent", waitMs: rateLimitWait((name) => headers[name]) };
  const reason = `${host} answered ${statusCode}.`;
  if (statusCode === 408 || statusCode === 429 || statusCode >= 500) {
    return {
      kind: "retrying",
      reason,
      answer,
      waitMs: retryAfterMs(String(headers["retry-after"])),
    };
  }
  const remedy =
    statusCode < 400
      ? "Redirects are not followed: use the final URL"
      : "Check the URL and its credentials";
  return { kind: "refused", reason: `${reason} ${remedy}, then replay.`, answer };
}

/** The header holds seconds or a date. */
function retryAfterMs(header: string): number {
  const wait = /^[\d.]+$/.test(header) ? Number(header) * SECOND : Date.parse(header) - Date.now();
  return Math.min(Math.max(Math.ceil(wait) || 0, 0), MAX_RETRY_AFTER_MS);
}
