import { SECOND } from "../../lib/duration.js";

export interface TimeWindow {
  seconds: number;
  /** Milliseconds in one unit of the timestamp; a second when not given. */
  unit?: number;
  /** It is ISO 8601, and no number. */
  isIso?: boolean;
}

export const FIVE_MINUTES: TimeWindow = { seconds: 300 };

/** A clock that runs ahead is no replay, so even a tight window allows that much. */
const LEAST_SECONDS_AHEAD = 60;

export function timestampAt(time: number, { unit = SECOND, isIso }: TimeWindow): string {
  return isIso ? new Date(time).toISOString() : String(Math.floor(time / unit));
}

export function whyStale(timestamp: string, now: number, window: TimeWindow): string | undefined {
  const { seconds, unit = SECOND, isIso } = window;
  const age = (now - (isIso ? Date.parse(timestamp) : Number(timestamp) * unit)) / SECOND;
  const ahead = Math.min(Math.max(seconds, LEAST_SECONDS_AHEAD), FIVE_MINUTES.seconds);
  if (age <= seconds && -age <= ahead) return undefined;
  return `The signature fits, but its time is not within ${seconds} seconds of the relay's clock. Check that clock; if it is right, this was a replay.`;
}
