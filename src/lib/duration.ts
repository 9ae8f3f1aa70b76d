import { z } from "zod";

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const UNITS: [spelling: RegExp, length: number][] = [
  [/^(ms|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, SECOND],
  [/^(m|mins?|minutes?)$/, MINUTE],
  [/^(h|hrs?|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
];
const PART = /(\d+(?:\.\d+)?|\.\d+)\s*([a-z]+)\s*/gy;
const MAX_DURATION_MS = 100 * 365 * DAY;

/** Milliseconds in `90s`, `1h30m`, `1.5h` or `2 days`; undefined for anything else. */
export function parseDuration(text: string): number | undefined {
  const typed = text.trim().toLowerCase();
  let total = 0;
  let read = 0;
  for (const [part, amount, unit = ""] of typed.matchAll(PART)) {
    total += Number(amount) * (UNITS.find(([spelling]) => spelling.test(unit))?.[1] ?? Number.NaN);
    read += part.length;
  }
  return read === typed.length && total >= 1 && total <= MAX_DURATION_MS
    ? Math.round(total)
    : undefined;
}

/** Milliseconds in a duration that has passed `durationSchema`, or 0 for `undefined`. */
export function durationMs(text: string | undefined): number {
  return text === undefined ? 0 : (parseDuration(text) ?? 0);
}

/** The units have the names that `Intl` gives them. */
export type TimeAmount = readonly [
  amount: number,
  unit: "day" | "hour" | "minute" | "second" | "millisecond",
];

/** A duration in its two largest units. An amount of zero is left out. */
export function durationParts(ms: number): TimeAmount[] {
  if (ms < SECOND) return [[Math.round(ms), "millisecond"]];
  const parts: TimeAmount[] = [
    [Math.floor(ms / DAY), "day"],
    [Math.floor((ms % DAY) / HOUR), "hour"],
    [Math.floor((ms % HOUR) / MINUTE), "minute"],
    [Math.floor((ms % MINUTE) / SECOND), "second"],
  ];
  const first = parts.findIndex(([amount]) => amount > 0);
  return parts.slice(first, first + 2).filter(([amount]) => amount > 0);
}

/** Formats a duration in its two largest units, such as `1h30m`. */
export function formatDuration(ms: number): string {
  return durationParts(ms)
    .map(([amount, unit]) => `${amount}${unit === "millisecond" ? "ms" : unit.charAt(0)}`)
    .join("");
}

export function hoursAndMinutes(ms: number): TimeAmount[] {
  const hours: TimeAmount = [Math.floor(ms / HOUR), "hour"];
  const minutes: TimeAmount = [Math.floor((ms % HOUR) / MINUTE), "minute"];
  if (hours[0] <= 0) return [minutes];
  return minutes[0] > 0 ? [hours, minutes] : [hours];
}

/** Formats time played, which people compare in hours however many there are: `52 h 10 min`. */
export function formatHours(ms: number): string {
  return hoursAndMinutes(ms)
    .map(([amount, unit]) => `${amount.toLocaleString("en-US")} ${unit === "hour" ? "h" : "min"}`)
    .join(" ");
}

export const durationSchema = z
  .string({ error: "Write a duration with its unit, such as 30s, 5m, 1h30m or 7d." })
  .trim()
  .refine((text) => parseDuration(text) !== undefined, {
    error: (issue) => `"${issue.input}" is not a duration. Write it like 30s, 5m, 1h30m or 7d.`,
  });
