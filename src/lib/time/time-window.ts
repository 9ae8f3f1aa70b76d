import { z } from "zod";
import { Memo } from "../memo.js";
import { timeZoneSchema } from "../time-zone.js";
import { offsetAt } from "./cron.js";
import { with24HourTimes } from "./twelve-hour.js";

const DAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
const MINUTES_PER_DAY = 24 * 60;
const EXAMPLES = "Write it like 22:00-07:00 Europe/Berlin, or Mon-Fri 09:00-17:00 UTC.";

const DAY_NAME = "(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*";
const TIME = String.raw`(\d{1,2})(?:[:.](\d\d))?`;
const SPACE_BETWEEN_DAYS = new RegExp(`(${DAY_NAME}) (?:and )?(?=${DAY_NAME}(?:[-, ]|$))`, "gi");
const WINDOW = new RegExp(
  `^(${DAY_NAME}(?:[-,]${DAY_NAME})*)?[ ,]?(?:${TIME}-${TIME})?(?:[ ,](.+))?$`,
  "i",
);
const BARE_HOUR = String.raw`(?<![\d:.])(?:[1-9]|1[0-2])(?:[:.]\d\d)?(?![\d:.]| ?[ap]m)`;
const UNTIL = String.raw`\s*(?:[-–—]|to)\s*`;
/** In `9-11pm` or `9am-5`, one end may be in the morning or the evening, so such a range is refused. */
const HALF_STATED_RANGE = new RegExp(
  `${BARE_HOUR}${UNTIL}[\\d:.]+ ?[ap]m|[ap]m${UNTIL}${BARE_HOUR}`,
  "i",
);

/** A span of local time that recurs every week. */
interface TimeWindow {
  /** The days on which the window opens, where 0 is Sunday. */
  days: number[];
  /** Minutes after midnight. If `to` is less than `from`, the window closes on the next day. */
  from: number;
  to: number;
  zone: string;
  /** The standard spelling, which always names the zone. */
  text: string;
}

/** Returns the window, or a sentence that says why the text is not a window. */
function parseTimeWindow(typed: string): TimeWindow | string {
  const tidy = (HALF_STATED_RANGE.test(typed) ? typed : with24HourTimes(typed))
    .replace(/\s+/g, " ")
    .trim()
    .replace(/ ?[-–—] ?| to /g, "-")
    .replace(/ ?, ?/g, ",")
    .replace(SPACE_BETWEEN_DAYS, "$1,");
  const [, dayList, fromHour, fromMinute = "00", toHour, toMinute = "00", zoneName = "UTC"] =
    WINDOW.exec(tidy) ?? [];
  const ranges = dayList?.split(",").map((range) => range.split("-").map(dayNumberOf));
  const [from, to] = [minutesOf(fromHour ?? "0", fromMinute), minutesOf(toHour ?? "24", toMinute)];
  const areDaysValid = ranges?.every((range) => range.length <= 2 && !range.includes(-1)) ?? true;
  if (!(dayList ?? fromHour) || !areDaysValid || !(from < MINUTES_PER_DAY && to <= MINUTES_PER_DAY))
    return `"${typed}" is not a time window. ${EXAMPLES}`;
  if (from === to) return `"${typed}" ends when it begins. For a whole day, write 00:00-24:00.`;
  const zone = timeZoneSchema.safeParse(zoneName);
  if (!zone.success) return zone.error.issues[0]?.message ?? EXAMPLES;

  const days = ranges?.map((range) => range.map((day) => DAYS[day]?.slice(0, 3)).join("-")).join();
  const times = fromHour && `${clockTimeOf(from)}-${clockTimeOf(to)}`;
  return {
    days: (ranges ?? [[0, 6]]).flatMap(daysIn),
    from,
    to,
    zone: zone.data,
    text: [days, times, zone.data].filter(Boolean).join(" "),
  };
}

function dayNumberOf(name: string): number {
  return DAYS.findIndex((day) => day.toLowerCase().startsWith(name.toLowerCase()));
}

/** A range may wrap around the end of the week, as Fri-Mon does. */
function daysIn([first = 0, last = first]: readonly number[]): number[] {
  return Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, index) => (first + index) % 7);
}

function minutesOf(hour: string, minute: string): number {
  return Number(minute) < 60 ? 60 * Number(hour) + Number(minute) : Number.NaN;
}

function clockTimeOf(minutes: number): string {
  return [Math.floor(minutes / 60), minutes % 60]
    .map((part) => String(part).padStart(2, "0"))
    .join(":");
}

/** Accepts a window such as `Mon-Fri 22:00-07:00 Europe/Berlin`, and gives its standard spelling. */
export const timeWindowSchema = z
  .string({ error: EXAMPLES })
  .max(200)
  .transform((typed, context) => {
    const window = parseTimeWindow(typed);
    if (typeof window !== "string") return window.text;
    context.addIssue(window);
    return z.NEVER;
  });

const parsedWindows = new Memo<TimeWindow | string>();

/**
 * Whether `time` lies in a window that has passed `timeWindowSchema`. The hours after midnight
 * belong to the day on which the window opened.
 */
export function isWithin(text: string, time: number): boolean {
  const window = parsedWindows.of(text, parseTimeWindow);
  if (typeof window === "string") return false;
  const { days, from, to, zone } = window;
  const local = new Date(time + offsetAt(zone, time));
  const [day, minutes] = [local.getUTCDay(), 60 * local.getUTCHours() + local.getUTCMinutes()];
  if (from < to) return days.includes(day) && minutes >= from && minutes < to;
  return minutes >= from ? days.includes(day) : minutes < to && days.includes((day + 6) % 7);
}
