import { Cron } from "croner";
import { LRUCache } from "lru-cache";
import { DAY, MINUTE } from "../duration.js";

export interface Timetable {
  cronExpression: string;
  timezone: string;
}

const EVERY_HOUR = /^(@hourly|(\S+\s+){1,2}(\*|\*\/1|0-23)(\s+\S+){3})$/i;
const NEVER = Number.POSITIVE_INFINITY;

const clocks = new LRUCache<string, Intl.DateTimeFormat>({
  max: 100,
  memoMethod: (timeZone) => new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" }),
});

/**
 * The first of its times after `after`. A time of day that clocks skip comes late by as much, and one
 * that they repeat counts once, while "every hour" just goes on. Throws for a broken expression.
 */
export function nextTime(
  { cronExpression, timezone }: Timetable,
  after: number,
): number | undefined {
  // The library is asked only under fixed offsets, so that what a change of clocks does is decided here.
  const cron = new Cron(cronExpression, { utcOffset: 0 });
  const nextUnder = (offset: number, from: number): number =>
    (cron.nextRun(new Date(from + offset))?.getTime() ?? NEVER) - offset;

  let from = after;
  for (;;) {
    const [old, fresh] = [offsetAt(timezone, from - DAY), offsetAt(timezone, from + DAY)];
    const next = old === fresh ? nextUnder(old, from) : acrossChange(from, old, fresh);
    if (next === NEVER) return undefined;
    if (next <= from + DAY) return next;
    // Clocks may change on the way, so the last stretch is worked out from close by.
    from = Math.max(from + DAY, next - 0.5 * DAY);
  }

  function acrossChange(start: number, old: number, fresh: number): number {
    const change = changeAround(timezone, start);
    const shift = EVERY_HOUR.test(cronExpression) ? 0 : fresh - old;
    const underOld = nextUnder(old, start);
    const underFresh = nextUnder(fresh, Math.max(start, change - 1 - Math.min(0, shift)));
    return Math.min(underOld < change + Math.max(0, shift) ? underOld : NEVER, underFresh);
  }
}

function offsetAt(timezone: string, time: number): number {
  const [, sign, hours = 0, minutes = 0] =
    /GMT([+-])(\d\d):(\d\d)/.exec(clocks.memo(timezone).format(time)) ?? [];
  return (sign === "-" ? -1 : 1) * (60 * Number(hours) + Number(minutes)) * MINUTE;
}

/** The minute in which clocks change, within a day of `time`. */
function changeAround(timezone: string, time: number): number {
  let [early, late] = [Math.floor((time - DAY) / MINUTE), Math.ceil((time + DAY) / MINUTE)];
  const old = offsetAt(timezone, early * MINUTE);
  while (late - early > 1) {
    const middle = Math.floor((early + late) / 2);
    if (offsetAt(timezone, middle * MINUTE) === old) early = middle;
    else late = middle;
  }
  return late * MINUTE;
}
