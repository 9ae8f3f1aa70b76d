import { randomBytes, randomInt } from "node:crypto";

const TIME_DIGITS = 9;
const SERIAL_DIGITS = 7;

export function randomId(prefix: string): string {
  return `${prefix}_${randomBytes(8).toString("hex")}`;
}

export function randomSecret(): string {
  return randomBytes(24).toString("hex");
}

/**
 * A lower bound for ordered ids: it sorts before every id made at or after `time`, and after every
 * id made earlier.
 */
export function idFloor(prefix: string, time: number): string {
  return `${prefix}_${Math.max(0, Math.floor(time)).toString(36).padStart(TIME_DIGITS, "0")}`;
}

export function timeOfId(id: string): number {
  const start = id.indexOf("_") + 1;
  return Number.parseInt(id.slice(start, start + TIME_DIGITS), 36);
}

// Starting at random keeps two processes from making the same id in the same millisecond.
let serial = randomInt(36 ** SERIAL_DIGITS / 2);

/**
 * Makes an id that sorts by time and then by order of creation, so indexes only grow at the end.
 */
export function orderedId(prefix: string, time: number): string {
  serial += 1;
  return idFloor(prefix, time) + serial.toString(36).padStart(SERIAL_DIGITS, "0");
}

/**
 * An id for `time` that sorts after `last`, even if the clock was set back since `last` was made.
 */
export function idAfter(last: string, prefix: string, time: number): string {
  const id = orderedId(prefix, time);
  if (id > last) return id;
  const lastTime = timeOfId(last);
  const sameTime = orderedId(prefix, lastTime);
  return sameTime > last ? sameTime : orderedId(prefix, lastTime + 1);
}

export function laterId(one: string, other: string): string {
  return [one, other].sort()[1] ?? one;
}

/** Whether a Discord id fits a signed 64-bit column, as every real id will for decades. */
export function isStorableId(id: string): boolean {
  return /^[1-9]\d{0,18}$/.test(id) && BigInt(id) < 2n ** 63n;
}
