// Reads the times and durations that moderators type, and refuses bad ones in their language.
import { phrase, TranslatableError } from "../../src/languages/phrase.js";
import { DAY, parseDuration } from "../../src/lib/duration.js";
import { offsetAt } from "../../src/lib/time/cron.js";
import { with24HourTimes } from "../../src/lib/time/twelve-hour.js";
import { closestTimeZone, findTimeZone } from "../../src/lib/time-zone.js";

const DISCORD_EPOCH = 1_420_070_400_000;
const DATE_AND_TIME =
  /^(?:(\d{4}-\d\d-\d\d)[ T]?)?(?:(\d{1,2}):(\d\d)(:\d\d(?:\.\d+)?)?)? ?(\S+)?$/;

export function readDuration(text: string): number {
  const ms = parseDuration(text);
  if (ms === undefined)
    throw new TranslatableError(phrase("error.duration", { text: text.trim() }));
  return ms;
}

/** Reads a moment in the past. A time without a zone is in UTC, and one without a date is the latest such. */
export function parsePastTime(typed: string, now: number): number {
  const time = momentIn(typed.trim(), now);
  if (Number.isFinite(time) && time <= now) return time;
  const key = Number.isFinite(time) ? "error.futureTime" : "error.time";
  throw new TranslatableError((t) =>
    t.text(key, { text: typed, examples: t.text("error.timeExamples") }),
  );
}

function momentIn(text: string, now: number): number {
  const ago = parseDuration(text.replace(/ ago$/i, ""));
  if (ago !== undefined) return now - ago;
  const [, seconds] = /^<t:(\d+)(?::\w)?>$/.exec(text) ?? [];
  if (seconds) return 1000 * Number(seconds);
  // A Discord id begins with the time at which its message was posted.
  const [, messageId] = /(?:^|\/channels\/\S+\/)(\d{17,20})$/.exec(text) ?? [];
  if (messageId) return Number(BigInt(messageId) >> 22n) + DISCORD_EPOCH;

  const [, date, hour, minute = "00", second = ":00", zoneName = "UTC"] =
    DATE_AND_TIME.exec(with24HourTimes(text)) ?? [];
  if (!date && !hour) return Number.NaN;
  // `Date` would read 30 February as a day in March.
  if (date && !new Date(date).toJSON()?.startsWith(date)) return Number.NaN;
  const clockTime = `${(hour ?? "0").padStart(2, "0")}:${minute}${second}`;
  if (date && /^(Z|[+-]\d\d:\d\d)$/.test(zoneName))
    return Date.parse(`${date}T${clockTime}${zoneName}`);
  const zone = findTimeZone(zoneName);
  if (!zone) {
    const example = closestTimeZone(zoneName) ?? "Europe/Berlin";
    throw new TranslatableError(phrase("error.timeZone", { text: zoneName, example }));
  }
  const on = (day: string): number => {
    const local = Date.parse(`${day}T${clockTime}Z`);
    return Number.isFinite(local) ? local - offsetAt(zone, local - offsetAt(zone, local)) : local;
  };
  const localDay = (time: number): string =>
    new Date(time + offsetAt(zone, time)).toISOString().slice(0, 10);
  if (date) return on(date);
  return on(localDay(now)) <= now ? on(localDay(now)) : on(localDay(now - DAY));
}
