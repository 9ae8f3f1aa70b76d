/**
 * Why a waiting lane should take a step, the weakest first. `look`: its deliveries may belong
 * elsewhere now. `hope`: somebody asked, and may have fixed its trouble. `fix`: something did change.
 */
const WAKE_REASONS = ["look", "hope", "fix"] as const;
export type WakeReason = (typeof WAKE_REASONS)[number];

export function strongerOf(
  one: WakeReason | undefined,
  other: WakeReason | undefined,
): WakeReason | undefined {
  return WAKE_REASONS.findLast((wakeReason) => wakeReason === one || wakeReason === other);
}
