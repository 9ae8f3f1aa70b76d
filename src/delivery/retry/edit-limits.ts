import { SECOND } from "../../lib/duration.js";
import { CLOCK_SLACK_MS } from "../../lib/time/clock.js";
import type { EditLimits } from "../../model/events/delivery.js";

/** Discord allows a channel three edits of older messages in six seconds, and no header says so. */
const EDITS = { count: 3, windowMs: 6.1 * SECOND };

/** The earliest time at which a queue may edit or delete a message. */
export function nextEditAt(limits: EditLimits | undefined, now: number): number {
  const { recent = [], notBefore = 0 } = limits ?? {};
  // The clock was set back, so the stored waits no longer apply.
  if (recent.some((time) => time > now + CLOCK_SLACK_MS)) return 0;
  const oldest = recent.at(-EDITS.count);
  return Math.max(notBefore, oldest === undefined ? 0 : oldest + EDITS.windowMs);
}

export function afterEdit(limits: EditLimits | undefined, now: number, waitMs = 0): EditLimits {
  const earlier = limits?.recent.filter((time) => time <= now) ?? [];
  return { recent: [...earlier, now].slice(-EDITS.count), notBefore: now + waitMs };
}
