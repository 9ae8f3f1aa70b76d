import { SECOND } from "../../lib/duration.js";
import type { Retraction } from "../core/state.js";

/**
 * CFTools does not say why a player left, so a leave is judged by the events within this time of
 * it: a kick of the same player, many other leaves, or the server going down.
 */
export const DEPARTURE_WINDOW_MS = 10 * SECOND;
/** This many players leaving within the window are taken for a restart. */
const PLAYERS_AT_RESTART = 5;
const MAX_DEPARTURES = 20;

const RESTARTED = "The server restarted or went down, so the player did not leave a fight.";
const KICKED = "The player was kicked, so they did not leave a fight.";

/** A leave or a kick. `eventId` is set while a leave carries a hit that may yet be retracted. */
export type Departure = { player: string; at: number; eventId: string | null };

export interface DepartureReview {
  departures: Departure[];
  isRestart: boolean;
  retractions: Retraction[];
}

export function isWithinWindow(earlier: number | undefined, at: number): boolean {
  // The absolute value lets old entries expire after the clock was set back.
  return earlier !== undefined && Math.abs(at - earlier) < DEPARTURE_WINDOW_MS;
}

/** Adds the latest departure to the server's recent ones, and retracts those that it explains. */
export function reviewDepartures(
  stored: readonly Departure[],
  at: number,
  { latest, isKick, isDown }: { latest: Departure | undefined; isKick: boolean; isDown: boolean },
): DepartureReview {
  const earlier = stored.filter((each) => isWithinWindow(each.at, at)).slice(1 - MAX_DEPARTURES);
  const all = latest ? [...earlier, latest] : earlier;
  const isRestart = isDown || new Set(all.map(({ player }) => player)).size >= PLAYERS_AT_RESTART;
  const isExplained = ({ player }: Departure): boolean =>
    isRestart || (isKick && player === latest?.player);
  return {
    departures: all.map((each) => (isExplained(each) ? { ...each, eventId: null } : each)),
    isRestart,
    retractions: earlier
      .filter(isExplained)
      .flatMap(({ eventId }) =>
        eventId ? { eventId, reason: isRestart ? RESTARTED : KICKED } : [],
      ),
  };
}
