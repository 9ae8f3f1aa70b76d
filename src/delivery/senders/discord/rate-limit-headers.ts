import { HOUR, SECOND } from "../../../lib/duration.js";

const CLOCK_MARGIN_MS = 20;

/**
 * Returns the milliseconds until the rate limit allows another request, from the headers of a
 * successful Discord response.
 */
export function rateLimitWait(header: (name: string) => unknown): number {
  if (header("x-ratelimit-remaining") !== "0") return 0;
  const resetMs = Math.ceil(Number(header("x-ratelimit-reset-after")) * SECOND) || 0;
  return Math.min(resetMs, HOUR) + CLOCK_MARGIN_MS;
}
