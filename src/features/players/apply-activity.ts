import { HOUR, MINUTE, SECOND } from "../../lib/duration.js";
import {
  type Fight,
  nameOfPlayer,
  type Player,
  type PlayerActivity,
  type PlayerRef,
  type Session,
  type TotalsChange,
} from "../../model/events/player.js";
import { NO_TOTALS, withChange } from "./totals.js";

/** A player who does nothing for this long has left, and the event that says so was lost. */
export const IDLE_LIMIT_MS = 8 * HOUR;
export const MAX_FIGHTS = 100;
const MAX_NAMES = 100;
/** Hits between two players within this time of the first make one entry. */
const ONE_FIGHT_MS = 5 * MINUTE;
const SAME_DEATH_MS = 5 * SECOND;

export interface ActivityEvent {
  id: string;
  sourceId: string;
  at: number;
  season: number;
  /** When the season began, or 0. Earlier playtime does not count for it. */
  seasonStart: number;
}

/** Applies events to players and sessions in memory. The caller loads them, and saves what changed. */
export class PlayerChanges {
  readonly players = new Set<Player>();
  readonly sessions = new Map<string, Session>();
  /** By id, a player's rows on all sources. */
  readonly #known = new Map<string, Player[]>();
  readonly #hashAddress: (address: string) => string;

  constructor(loaded: readonly Player[], hashAddress: (address: string) => string) {
    this.#hashAddress = hashAddress;
    for (const player of loaded) this.#known.set(player.id, [...this.#rowsOf(player.id), player]);
  }

  apply(activity: PlayerActivity, event: ActivityEvent): void {
    if (activity.kind === "restart") {
      const onSource = [...this.#known.values()]
        .flat()
        .filter(({ sourceId }) => sourceId === event.sourceId);
      for (const player of onSource) this.#endUnseen(player, "restart", event);
      return;
    }
    // Nobody is on two servers at once, so a join also ends a session elsewhere.
    if (activity.kind === "join")
      for (const row of this.#rowsOf(activity.player.id)) this.#endUnseen(row, "lost", event);
    const player = this.#see(activity.player, event);
    const fight = { at: event.at, eventId: event.id };

    if (activity.kind === "join") this.#begin(player, activity.player, event, event.at);
    else if (activity.kind === "leave")
      this.#leave(player, activity.player, event, activity.playtimeMs);
    else if (activity.kind === "death") {
      const justNow = deathJustBefore(player, event.at);
      if (justNow && !activity.cause) return;
      if (!justNow || !isUnexplained(justNow)) count(player, { isDeath: true }, event);
      addFight(player, { ...fight, role: "died", cause: activity.cause });
    } else if (activity.kind === "kill" || activity.kind === "hit") {
      const victim = this.#see(activity.victim, event);
      const shot = { weapon: activity.weapon, distance: activity.distance };
      const isKill = activity.kind === "kill";
      const justNow = deathJustBefore(victim, event.at);
      addFight(player, { ...fight, ...shot, role: isKill ? "killed" : "hit", otherId: victim.id });
      addFight(victim, {
        ...fight,
        ...shot,
        role: isKill ? "killedBy" : "hitBy",
        otherId: player.id,
      });
      if (!isKill) return;
      count(player, { kill: shot }, event);
      if (!justNow || !isUnexplained(justNow)) count(victim, { isDeath: true }, event);
    }
  }

  #rowsOf(id: string): Player[] {
    return this.#known.get(id) ?? [];
  }

  #see({ id, name, alias }: PlayerRef, event: ActivityEvent): Player {
    const { sourceId, at } = event;
    let player = this.#rowsOf(id).find((row) => row.sourceId === sourceId);
    if (!player) {
      const empty = { names: [], sessionCount: 0, totals: NO_TOTALS, fights: [], pending: [] };
      player = { id, sourceId, firstSeen: at, lastSeen: at, ...empty };
      this.#known.set(id, [...this.#rowsOf(id), player]);
    }
    const { session } = player;
    if (session?.end === "open" && session.endedAt < at) this.#endUnseen(player, "lost", event);
    else if (session?.end === "open")
      this.#store(player, { ...session, endedAt: at + IDLE_LIMIT_MS });

    player.firstSeen = Math.min(player.firstSeen, at);
    player.lastSeen = Math.max(player.lastSeen, at);
    player.alias = alias ?? player.alias;
    if (name) player.names = [...new Set([name, ...player.names])].slice(0, MAX_NAMES);
    const latest = player.pending.at(-1) ?? player.published;
    if (latest?.name !== nameOfPlayer(player) || latest.season !== event.season)
      count(player, {}, event);
    this.players.add(player);
    return player;
  }

  #begin(player: Player, { address }: PlayerRef, event: ActivityEvent, startedAt: number): void {
    player.sessionCount += 1;
    this.#store(player, {
      id: event.id,
      sourceId: event.sourceId,
      playerId: player.id,
      startedAt,
      endedAt: event.at + IDLE_LIMIT_MS,
      end: "open",
      addressHash: address && this.#hashAddress(address),
      countedMs: 0,
    });
  }

  /** The game's own figure for the session wins over the time since the join. */
  #leave(player: Player, ref: PlayerRef, event: ActivityEvent, statedMs: number | undefined): void {
    const last = player.session;
    // A kick or a restart has already ended the session that this event reports.
    const isReported =
      last && !last.isComplete && event.at - (statedMs ?? 0) <= last.endedAt + MINUTE;
    if (last?.end !== "open" && !isReported)
      this.#begin(player, ref, event, event.at - (statedMs ?? 0));
    const { session } = player;
    if (!session) return;
    const countedMs = Math.max(session.countedMs, statedMs ?? event.at - session.startedAt);
    count(player, { playtimeMs: countedMs - session.countedMs }, event);
    const end = session.end === "restart" ? {} : ({ end: "left", endedAt: event.at } as const);
    this.#store(player, { ...session, ...end, countedMs, isComplete: statedMs !== undefined });
  }

  /** Ends an open session whose leave was not reported. */
  #endUnseen(player: Player, cause: "restart" | "lost", event: ActivityEvent): void {
    const { session } = player;
    if (session?.end !== "open") return;
    const end = session.endedAt < event.at ? "lost" : cause;
    // Without a restart, only the time until the player's last sign of life is certain.
    const countedMs = Math.max(
      0,
      (end === "restart" ? event.at : player.lastSeen) - session.startedAt,
    );
    const season =
      player.sourceId === event.sourceId
        ? event.season
        : (player.pending.at(-1) ?? player.published)?.season;
    count(player, { playtimeMs: countedMs }, { ...event, season: season ?? 0 });
    this.#store(player, {
      ...session,
      end,
      endedAt: Math.min(session.endedAt, event.at),
      countedMs,
    });
    this.players.add(player);
  }

  #store(player: Player, session: NonNullable<Player["session"]>): void {
    player.session = session;
    this.sessions.set(`${player.id} ${session.id}`, session);
  }
}

function count(
  player: Player,
  change: TotalsChange,
  { at, season, seasonStart }: ActivityEvent,
): void {
  player.totals = withChange(player.totals, change);
  const playtimeMs =
    change.playtimeMs && Math.min(change.playtimeMs, Math.max(0, at - seasonStart));
  player.pending.push({ ...change, playtimeMs, at, season, name: nameOfPlayer(player) });
}

/** The player's latest death, if it is too recent for the player to have died again. */
function deathJustBefore({ fights }: Player, at: number): Fight | undefined {
  const death = fights.findLast(({ role }) => role === "died" || role === "killedBy");
  return death && at - death.at < SAME_DEATH_MS ? death : undefined;
}

/** A game may report one death twice: once without a cause, and once with its killer or cause. */
function isUnexplained({ role, cause }: Fight): boolean {
  return role === "died" && !cause;
}

function addFight({ fights }: Player, fight: Fight): void {
  const isSameExchange = ({ role, otherId, at }: Fight): boolean =>
    role === fight.role && otherId === fight.otherId && fight.at - at < ONE_FIGHT_MS;
  const sinceLastDeath = fights.slice(
    fights.findLastIndex(({ role }) => !role.startsWith("hit")) + 1,
  );
  const exchange = fight.role.startsWith("hit")
    ? sinceLastDeath.findLast(isSameExchange)
    : undefined;
  if (exchange) exchange.count = (exchange.count ?? 1) + 1;
  else fights.push(fight);
  if (fights.length > MAX_FIGHTS) fights.shift();
}
