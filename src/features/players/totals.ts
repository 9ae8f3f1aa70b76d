import type { Player, Totals, TotalsChange } from "../../model/events/player.js";

const MAX_WEAPONS = 30;

export const NO_TOTALS: Totals = {
  kills: 0,
  deaths: 0,
  streak: 0,
  bestStreak: 0,
  weapons: [],
  playtimeMs: 0,
};

export function withChange(
  totals: Totals,
  { kill, isDeath, playtimeMs = 0 }: TotalsChange,
): Totals {
  const next = { ...totals, playtimeMs: totals.playtimeMs + playtimeMs };
  if (isDeath) return { ...next, deaths: next.deaths + 1, streak: 0 };
  if (!kill) return next;
  const streak = next.streak + 1;
  const isLongest = (kill.distance ?? 0) > (next.longestShot?.distance ?? 0);
  return {
    ...next,
    kills: next.kills + 1,
    streak,
    bestStreak: Math.max(next.bestStreak, streak),
    longestShot: isLongest ? kill : next.longestShot,
    weapons: kill.weapon ? withKillBy(kill.weapon, next.weapons) : next.weapons,
  };
}

function withKillBy(weapon: string, weapons: Totals["weapons"]): Totals["weapons"] {
  const kills = new Map(weapons);
  kills.set(weapon, (kills.get(weapon) ?? 0) + 1);
  return [...kills].sort(([, one], [, other]) => other - one).slice(0, MAX_WEAPONS);
}

/** Moves the player's changes from `time` or before into the totals that `/stats` shows. */
export function publishUntil(player: Player, time: number): void {
  const count = player.pending.findIndex(({ at }) => at > time);
  for (const change of player.pending.splice(0, count < 0 ? player.pending.length : count)) {
    const { season, name } = change;
    // A request that was under way during a wipe can be stored after the first of the new season.
    if (season < (player.published?.season ?? 0)) continue;
    const before = player.published?.season === season ? player.published.totals : NO_TOTALS;
    player.published = { season, name, totals: withChange(before, change) };
  }
}
