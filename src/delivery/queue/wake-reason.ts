/**
 * Why a waiting lane should take a step, the weakest first. `look`: its deliveries may belong
 * elsewhere now. `hope`: somebody asked, and may have fixed its trouble. `fix`: something did change.
 */
const NUDGES = ["look", "hope", "fix"] as const;
export type Nudge = (typeof NUDGES)[number];

export function strongerOf(one: Nudge | undefined, other: Nudge | undefined): Nudge | undefined {
  return NUDGES.findLast((nudge) => nudge === one || nudge === other);
}
