// `Player` and its parts are stored as JSON, so their field names are part of the format.

/** How an event names a player. */
export interface PlayerRef {
  id: string;
  name?: string | undefined;
  /** A second id that only some events carry, such as a Steam id. */
  alias?: string | undefined;
  /** The network address. It is never stored, apart from a keyed hash. */
  address?: string | undefined;
}

export interface Shot {
  weapon?: string | undefined;
  /** In metres. */
  distance?: number | undefined;
}

/** What one event says about the players of its source. A `restart` disconnects them all. */
export type PlayerActivity =
  | { kind: "restart" }
  | { kind: "join" | "seen"; player: PlayerRef }
  | { kind: "leave"; player: PlayerRef; playtimeMs?: number | undefined }
  | { kind: "death"; player: PlayerRef; cause?: string | undefined }
  | ({ kind: "kill" | "hit"; player: PlayerRef; victim: PlayerRef } & Shot);

export interface Totals {
  kills: number;
  deaths: number;
  streak: number;
  bestStreak: number;
  longestShot?: Shot | undefined;
  /** Kills by weapon, most first. */
  weapons: [weapon: string, kills: number][];
  playtimeMs: number;
}

/** What one event adds to a player's totals. */
export interface TotalsChange {
  kill?: Shot | undefined;
  isDeath?: boolean | undefined;
  playtimeMs?: number | undefined;
}

/** A change that `/stats` may not show yet, because a delayed feed has not shown its event. */
export interface PendingChange extends TotalsChange {
  at: number;
  season: number;
  name: string;
}

export interface Fight extends Shot {
  role: "killed" | "killedBy" | "hit" | "hitBy" | "died";
  at: number;
  eventId: string;
  /** Absent for a death without a killer, and once the other player has been forgotten. */
  otherId?: string | undefined;
  cause?: string | undefined;
  /** How many hits in a row this entry stands for. */
  count?: number | undefined;
}

export interface Session {
  /** The id of the event that began the session. */
  id: string;
  sourceId: string;
  playerId: string;
  startedAt: number;
  /** While the session is `open`, this is when it will be given up unless the player does something. */
  endedAt: number;
  end: "open" | "left" | "restart" | "lost";
  addressHash?: string | undefined;
}

/** What is known of one player on one source. */
export interface Player {
  id: string;
  sourceId: string;
  /** Every name used, the current one first. */
  names: string[];
  alias?: string | undefined;
  firstSeen: number;
  lastSeen: number;
  sessionCount: number;
  /**
   * The latest session, with the playtime that was counted for it. It `isComplete` once the game has
   * said how long it lasted.
   */
  session?: (Session & { countedMs: number; isComplete?: boolean }) | undefined;
  /** Since the player was first seen, across wipes. */
  totals: Totals;
  /** The latest fights, oldest first. */
  fights: Fight[];
  /** What `/stats` shows. A season is the time between two wipes, named by the revision that began it. */
  published?: { season: number; name: string; totals: Totals } | undefined;
  pending: PendingChange[];
}

export function nameOfPlayer({ names, id }: Player): string {
  return names[0] ?? id;
}

export function ratioOf(wins: number, losses: number): number {
  return wins / Math.max(1, losses);
}
