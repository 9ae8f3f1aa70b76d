import { SECOND } from "../../lib/duration.js";
import { parseTime } from "../../lib/time/parse-time.js";

/** The format of a signed timestamp, and how old it may be. */
export interface TimeWindow {
  /** The maximum age of a timestamp. */
  seconds: number;
  /** The timestamp's unit in milliseconds. Defaults to one second. */
  unit?: number;
  /** Set if the timestamp is an ISO 8601 string instead of a number. */
  isIso?: boolean;
}

export const FIVE_MINUTES: TimeWindow = { seconds: 300 };

/**
 * A timestamp in the future indicates clock skew rather than a replay, so even a short window
 * tolerates this much.
 */
const MIN_FUTURE_TOLERANCE_SECONDS = 60;

export function timestampAt(time: number, { unit = SECOND, isIso }: TimeWindow): string {
  return isIso ? new Date(time).toISOString() : String(Math.floor(time / unit));
}

/**
 * Returns the reason for rejecting a timestamp outside the window, or undefined if it is inside.
 */
export function whyStale(timestamp: string, now: number, window: TimeWindow): string | undefined {
  const { seconds, unit = SECOND, isIso } = window;
  const age =
    (now - (isIso ? (parseTime(timestamp) ?? Number.NaN) : Number(timestamp) * unit)) / SECOND;
  const futureTolerance = Math.min(
    Math.max(seconds, MIN_FUTURE_TOLERANCE_SECONDS),
    FIVE_MINUTES.seconds,
  );
  if (age <= seconds && -age <= futureTolerance) return undefined;
  return `The signature is valid, but its timestamp is not within ${seconds} seconds of the relay's clock. Check that clock; if it is right, this was a replay.`;
}
