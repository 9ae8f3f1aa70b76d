import { setTimeout as sleep } from "node:timers/promises";
import { SECOND } from "../../lib/duration.js";

const MAX_WAIT_MS = 3 * SECOND;

/** Resolves with undefined if Discord is slow, so that its outage does not hold up an API request. */
export function withinDeadline<Result>(lookUp: Promise<Result>): Promise<Result | undefined> {
  return Promise.race([lookUp, sleep(MAX_WAIT_MS, undefined, { ref: false })]);
}
