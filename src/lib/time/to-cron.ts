import { DAY, HOUR, MINUTE, parseDuration, SECOND } from "../duration.js";
import { UserError } from "../errors.js";
import { CRON_SEPARATOR } from "./cron.js";
import { with24HourTimes } from "./twelve-hour.js";

const EXAMPLES =
  "Write times such as 03:55, 15:55, an interval such as every 4h or every 4h from 03:55, or cron such as 55 3 * * MON.";
const INTERVAL = /^every (.+?)(?:,? (?:from|at|starting at) (.+))?$/;
const TIME = /^(\d{1,2}):(\d\d)$/;
const NAMED_INTERVALS = new Map([
  ["hourly", "every hour"],
  ["daily", "every day"],
]);

/**
 * Converts times of day, or an interval, to cron expressions that fire at exactly those times. Text
 * that has the shape of cron is returned as it is, for the schedule's validation to judge.
 */
export function toCron(typed: string): string {
  const text = typed
    .trim()
    .toLowerCase()
    .replace(/\s+/g, " ")
    .replace(/^\w+/, (word) => NAMED_INTERVALS.get(word) ?? word);
  const [, interval, start] = INTERVAL.exec(text) ?? [];
  if (interval !== undefined) return intervalToCron(interval, start);
  if (/:|\d ?[ap]m\b/.test(text)) return timesToCron(readTimes(text));
  if (/^(@\w+|[\d*?]\S*( \S+){4,})$/.test(text)) return typed.trim();
  throw new UserError(`I can't tell when "${typed}" is. ${EXAMPLES}`);
}

function intervalToCron(typed: string, start: string | undefined): string {
  const length = parseDuration(typed) ?? parseDuration(`1 ${typed}`);
  if (length === undefined) throw new UserError(`"${typed}" is not an interval. ${EXAMPLES}`);
  if (length > DAY)
    throw new UserError(
      `An interval is at most a day, and ${typed} is longer. For certain days write cron, such as 0 4 * * MON for Mondays at 04:00.`,
    );
  if (length % SECOND === 0 && length < MINUTE && MINUTE % length === 0 && start === undefined)
    return `*/${length / SECOND} * * * * *`;
  if (length % MINUTE !== 0)
    throw new UserError(
      `Every ${typed} does not fall on whole minutes. Give whole minutes, such as every 2m, or cron with seconds in front.`,
    );
  if (DAY % length !== 0)
    throw new UserError(
      `${typed} does not divide a day evenly, so the times would differ from day to day. Write ${nearestIntervals(length)}, or list the times, such as 03:55, 15:55.`,
    );
  const starts = start === undefined ? [0] : readTimes(start);
  if (starts.length > 1 && length < DAY)
    throw new UserError("An interval starts from one time. Write it like every 4h from 03:55.");
  return timesToCron(
    starts.flatMap((first) =>
      Array.from({ length: DAY / length }, (_, index) => (first + index * length) % DAY),
    ),
  );
}

/** The next shorter and the next longer interval that divide a day, in the unit of `length`. */
function nearestIntervals(length: number): string {
  const [unit, symbol] = length % HOUR === 0 ? [HOUR, "h"] : [MINUTE, "m"];
  return [-unit, unit]
    .map((step) => {
      let nearest = length;
      while (DAY % nearest !== 0) nearest += step;
      return `every ${nearest / unit}${symbol}`;
    })
    .join(" or ");
}

/** Returns milliseconds since midnight. */
function readTimes(text: string): number[] {
  const words = with24HourTimes(text)
    .replace(/^at /, "")
    .replace(/ (?=[ap]m\b)/g, "")
    .split(/[,; ]+/)
    .filter((word) => word !== "" && word !== "and");
  if (words.length === 0) throw new UserError(`A time of day is missing. ${EXAMPLES}`);
  return words.map((word) => {
    const [, hours, minutes] = TIME.exec(word) ?? [];
    const [hour, minute] = [Number(hours), Number(minutes)];
    if (!(hour < 24 && minute < 60))
      throw new UserError(`"${word}" is not a time from 00:00 to 23:59. ${EXAMPLES}`);
    return hour * HOUR + minute * MINUTE;
  });
}

/**
 * One expression fires at every combination of its minutes and hours. So only minutes that have the
 * same hours share an expression.
 */
function timesToCron(times: readonly number[]): string {
  const wanted = new Set(times);
  const minutesByHours = new Map<string, number[]>();
  for (const minute of upTo(60)) {
    const hours = upTo(24).filter((hour) => wanted.has(hour * HOUR + minute * MINUTE));
    if (hours.length === 0) continue;
    const field = cronField(hours, 24);
    minutesByHours.set(field, [...(minutesByHours.get(field) ?? []), minute]);
  }
  return [...minutesByHours]
    .map(([hours, minutes]) => `${cronField(minutes, 60)} ${hours} * * *`)
    .join(`${CRON_SEPARATOR} `);
}

/** `values` are in ascending order, and below `size`. */
function cronField(values: readonly number[], size: number): string {
  if (values.length === size) return "*";
  const step = size / values.length;
  const isRegular = values.length > 2 && values.every((value, index) => value === index * step);
  return isRegular ? `*/${step}` : values.join();
}

function upTo(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}
