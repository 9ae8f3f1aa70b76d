import type { Span } from "../../../model/events/look.js";

/** Reads Stripe's seconds since 1970 as a time. A count or an amount is too small to pass for one. */
export function timeSpan(seconds: string): Span | undefined {
  return /^\d{10}$/.test(seconds) ? { text: seconds, time: Number(seconds) * 1000 } : undefined;
}
