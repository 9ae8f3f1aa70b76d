import { Cron } from "croner";
import { LRUCache } from "lru-cache";
import { DAY, MINUTE } from "../duration.js";

export interface Timetable {
  cronExpression: string;
  timezone: string;
}

/** Separates the expressions of a timetable that one cron expression cannot describe. */
export const CRON_SEPARATOR = ";";

const EVERY_HOUR = /^(@hourly|(\S+\s+){1,2}(\*|\*\/1|0-23)(\s+\S+){3})$/i;
const NEVER = Number.POSITIVE_INFINITY;

const offsetFormats = new LRUCache<string, Intl.DateTimeFormat>({
  max: 100,
  memoMethod: (timeZone) => new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" }),
});

/**
 * Returns the first scheduled time after `after`. Throws for an invalid expression.
 *
 * At a daylight saving change, a skipped time of day fires late by the length of the gap, and a
 * repeated time of day fires once. An expression for every hour keeps firing every hour.
 */
export function nextTime(timetable: Timetable, after: number): number | undefined {
  const times = expressionsOf(timetable).flatMap(
    (expression) => nextTimeOf(expression, timetable.timezone, after) ?? [],
  );
  return times.length > 0 ? Math.min(...times) : undefined;
}

/** The first `count` scheduled times after `after`, or as many as there are. */
export function nextTimes(timetable: Timetable, after: number, count: number): number[] {
  const next = count > 0 ? nextTime(timetable, after) : undefined;
  return next === undefined ? [] : [next, ...nextTimes(timetable, next, count - 1)];
}

export function expressionsOf({ cronExpression }: Timetable): string[] {
  return cronExpression.split(CRON_SEPARATOR).map((expression) => expression.trim());
}

function nextTimeOf(cronExpression: string, timezone: string, after: number): number | undefined {
  // croner is only given fixed UTC offsets, so that this function decides how to handle DST.
  const cron = new Cron(cronExpression, { utcOffset: 0 });
  const nextAtOffset = (offset: number, from: number): number =>
    (cron.nextRun(new Date(from + offset))?.getTime() ?? NEVER) - offset;

  let from = after;
  for (;;) {
    const [oldOffset, newOffset] = [offsetAt(timezone, from - DAY), offsetAt(timezone, from + DAY)];
    const next =
      oldOffset === newOffset
        ? nextAtOffset(oldOffset, from)
        : acrossChange(from, oldOffset, newOffset);
    if (next === NEVER) return undefined;
    if (next <= from + DAY) return next;
    // The offset may change before then, so compute the time again from half a day earlier.
    from = Math.max(from + DAY, next - 0.5 * DAY);
  }

  function acrossChange(start: number, oldOffset: number, newOffset: number): number {
    const change = offsetChangeNear(timezone, start);
    const shift = EVERY_HOUR.test(cronExpression) ? 0 : newOffset - oldOffset;
    const nextAtOld = nextAtOffset(oldOffset, start);
    const nextAtNew = nextAtOffset(newOffset, Math.max(start, change - 1 - Math.min(0, shift)));
    return Math.min(nextAtOld < change + Math.max(0, shift) ? nextAtOld : NEVER, nextAtNew);
  }
}

/** The zone's offset from UTC at `time`, in milliseconds. */
export function offsetAt(timezone: string, time: number): number {
  const [, sign, hours = 0, minutes = 0] =
    /GMT([+-])(\d\d):(\d\d)/.exec(offsetFormats.memo(timezone).format(time)) ?? [];
  return (sign === "-" ? -1 : 1) * (60 * Number(hours) + Number(minutes)) * MINUTE;
}

/** Finds the minute at which the zone's UTC offset changes, within a day of `time`. */
function offsetChangeNear(timezone: string, time: number): number {
  let [early, late] = [Math.floor((time - DAY) / MINUTE), Math.ceil((time + DAY) / MINUTE)];
  const oldOffset = offsetAt(timezone, early * MINUTE);
  while (late - early > 1) {
    const middle = Math.floor((early + late) / 2);
    if (offsetAt(timezone, middle * MINUTE) === oldOffset) early = middle;
    else late = middle;
  }
  return late * MINUTE;
}
