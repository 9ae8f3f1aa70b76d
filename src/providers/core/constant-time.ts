import { timingSafeEqual } from "node:crypto";

/**
 * Compares two strings without leaking, through timing, how much of `given` was correct or whether
 * its length was.
 */
export function equalInConstantTime(given: string, expected: string): boolean {
  const givenBytes = Buffer.from(given);
  const expectedBytes = Buffer.from(expected);
  const sameLength = givenBytes.length === expectedBytes.length;
  return timingSafeEqual(sameLength ? givenBytes : expectedBytes, expectedBytes) && sameLength;
}
