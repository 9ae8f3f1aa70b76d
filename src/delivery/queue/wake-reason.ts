/**
 * Why a waiting queue should take a step, from weakest to strongest.
 * - `recheck`: the deliveries may need rerouting or have new due times. The back-off still applies.
 * - `retry`: the error may be fixed (after a replay or a restart, say), so skip the back-off.
 * - `repaired`: something relevant did change. Skip the back-off, and expect the request to succeed.
 */
const WAKE_REASONS = ["recheck", "retry", "repaired"] as const;
export type WakeReason = (typeof WAKE_REASONS)[number];

export function strongerOf(
  one: WakeReason | undefined,
  other: WakeReason | undefined,
): WakeReason | undefined {
  return WAKE_REASONS.findLast((wakeReason) => wakeReason === one || wakeReason === other);
}
