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

/** Formats a duration in its two largest units, such as `1h30m`. */
export function formatDuration(ms: number): string {
  if (ms < SECOND) return `${Math.round(ms)}ms`;
  const parts = [
    [Math.floor(ms / DAY), "d"],
    [Math.floor((ms % DAY) / HOUR), "h"],
    [Math.floor((ms % HOUR) / MINUTE), "m"],
    [Math.floor((ms % MINUTE) / SECOND), "s"],
  ] as const;
  const first = parts.findIndex(([amount]) => amount > 0);
  return parts
    .slice(first, first + 2)
    .map(([amount, unit]) => (amount > 0 ? `${amount}${unit}` : ""))
    .join("");
}

/** Formats time played, which people compare in hours however many there are: `52 h 10 min`. */
export function formatHours(ms: number): string {
  const [hours, minutes] = [Math.floor(ms / HOUR), Math.floor((ms % HOUR) / MINUTE)];
  return [
    hours > 0 && `${hours.toLocaleString("en-US")} h`,
    (minutes > 0 || hours === 0) && `${minutes} min`,
  ]
    .filter(Boolean)
    .join(" ");
}

export const durationSchema = z
  .string({ error: "Write a duration with its unit, such as 30s, 5m, 1h30m or 7d." })
  .trim()
  .refine((text) => parseDuration(text) !== undefined, {
    error: (issue) => `"${issue.input}" is not a duration. Write it like 30s, 5m, 1h30m or 7d.`,
  });
