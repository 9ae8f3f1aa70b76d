import { HOUR, SECOND } from "../../../lib/duration.js";

const CLOCK_MARGIN_MS = 20;

/** How long until the bucket has room again, by Discord's headers on a successful answer. */
export function rateLimitWait(header: (name: string) => unknown): number {
  if (header("x-ratelimit-remaining") !== "0") return 0;
  const resetMs = Math.ceil(Number(header("x-ratelimit-reset-after")) * SECOND) || 0;
  return Math.min(resetMs, HOUR) + CLOCK_MARGIN_MS;
}
