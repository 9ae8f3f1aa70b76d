import { fieldOf } from "../../engine/matching/paths.js";
import { toNumber } from "../../engine/matching/values.js";
import { DAY, SECOND } from "../../lib/duration.js";
import type { JsonObject } from "../../lib/json.js";
import type { EventView } from "../../model/events/event.js";
import { type StateDefinition, type StateUpdate, shortText } from "../core/state.js";
import {
  DEPARTURE_WINDOW_MS,
  type Departure,
  isWithinWindow,
  reviewDepartures,
} from "./departures.js";
import { KILLER, PLAYER, USER, VICTIM } from "./fields.js";
import { deadPlayerKey, playerKey } from "./player-key.js";

/**
 * A pseudo-subject for the game server. Downtime and restarts are recorded as its death, which ends
 * every fight.
 */
const SERVER = " server";

type ConnectionChange = "join" | "leave" | "kick" | "downtime";
const CONNECTION_CHANGES = new Map<string, ConnectionChange>([
  ["user.join", "join"],
  ["user.leave", "leave"],
  ["user.kicked", "kick"],
  ["gameserver.downtime", "downtime"],
]);

type Hit = { victim: string; attacker: string; name: string };
type FightStateInput = {
  subject: string | null;
  dead: string | null;
  hit: Hit | null;
  connection: ConnectionChange | null;
};

type TakenHit = {
  at: number;
  /** The attacker's name. */
  name: string;
  /**
   * The `diedAt` of the attacker and of `SERVER` at the time of the hit. The hit no longer counts
   * once either has died again.
   */
  lives: [string, number][];
  /** The session in which the player was hit has ended, so no later leave is due to this hit. */
  isSessionOver?: boolean;
};

/** A player's stored state: the time of their last death and the last hit that they took. */
type Fighter = {
  diedAt: number;
  hit: TakenHit | null;
  /** Set from a kick until the leave that follows it. */
  kickedAt?: number;
  /** Only on `SERVER`. */
  departures?: Departure[];
};

type FighterOf = (subject: string) => Fighter;

/** Remembers each player's last hit, so that a filter can tell who leaves during a fight. */
export const fight: StateDefinition<FightStateInput, Fighter> = {
  name: "fight",
  fields: { vf_seconds_since_hit: 42, vf_last_attacker: "Boris" },
  events: "user.*, player.*, gameserver.downtime",
  keepMs: DAY,
  stateInputOf: (event) => ({
    subject: playerKey(event, USER, KILLER, PLAYER, VICTIM),
    dead: deadPlayerKey(event),
    hit: hitIn(event),
    connection: CONNECTION_CHANGES.get(event.type) ?? null,
  }),
  subjectsOf: ({ subject, dead, hit, connection }) =>
    [subject, dead, hit?.victim, hit?.attacker, (hit || connection) && SERVER].filter(
      (each) => typeof each === "string",
    ),
  relatedTo: ({ hit }) => hit?.lives.map(([subject]) => subject) ?? [],
  next(input, stateOf, at, eventId) {
    const fighterOf: FighterOf = (subject) => stateOf(subject) ?? { diedAt: 0, hit: null };
    return input.connection
      ? afterConnectionChange(input, fighterOf, at, eventId)
      : afterCombat(input, fighterOf, at);
  },
};

function hitIn(event: EventView): Hit | null {
  if (event.type !== "player.damage") return null;
  const [victim, attacker] = [playerKey(event, VICTIM), playerKey(event, KILLER)];
  const isHarmless = (toNumber(fieldOf(event, "damage")) ?? 1) <= 0;
  if (!victim || !attacker || victim === attacker || isHarmless) return null;
  return { victim, attacker, name: shortText(fieldOf(event, KILLER.name)) ?? "Someone" };
}

function afterCombat(
  { subject, dead, hit }: FightStateInput,
  fighterOf: FighterOf,
  at: number,
): StateUpdate<Fighter> {
  const changes: [string, Fighter][] = [];
  if (dead !== null) changes.push([dead, afterDeath(fighterOf(dead), at)]);
  if (hit) {
    const lives = [hit.attacker, SERVER].map((each): [string, number] => [
      each,
      fighterOf(each).diedAt,
    ]);
    changes.push([hit.victim, { ...fighterOf(hit.victim), hit: { at, name: hit.name, lives } }]);
  }
  const lastHit = subject === null || subject === dead ? null : fighterOf(subject).hit;
  const endsFight = lastHit?.lives.some(([each]) => each === dead);
  return { changes, fields: endsFight ? undefined : fieldsOf(lastHit, fighterOf, at) };
}

function afterConnectionChange(
  { subject, connection }: FightStateInput,
  fighterOf: FighterOf,
  at: number,
  eventId: string,
): StateUpdate<Fighter> {
  const player = subject === null ? undefined : fighterOf(subject);
  const [isLeave, isKick] = [connection === "leave", connection === "kick"];
  const isExcused = isLeave && (player?.hit?.isSessionOver || isWithinWindow(player?.kickedAt, at));
  const fields = isExcused ? undefined : fieldsOf(player?.hit, fighterOf, at);
  const changes: [string, Fighter][] = [];
  if (subject !== null && player && (player.hit || player.kickedAt || isKick)) {
    const hit = player.hit && { ...player.hit, isSessionOver: true };
    changes.push([subject, { diedAt: player.diedAt, hit, ...(isKick && { kickedAt: at }) }]);
  }
  if (connection === "join") return { changes, fields };

  const isProvisional = isLeave && fields !== undefined;
  const server = fighterOf(SERVER);
  const { departures, isRestart, retractions } = reviewDepartures(server.departures ?? [], at, {
    latest:
      subject === null
        ? undefined
        : { player: subject, at, eventId: isProvisional ? eventId : null },
    isKick,
    isDown: connection === "downtime",
  });
  changes.push([SERVER, { ...(isRestart ? afterDeath(server, at) : server), departures }]);
  if (isRestart) return { changes, retractions };
  return {
    changes,
    retractions,
    fields,
    ...(isProvisional && { provisionalMs: DEPARTURE_WINDOW_MS }),
  };
}

/** Adds 1 so that a second death in the same millisecond still changes `diedAt`. */
function afterDeath({ diedAt }: Fighter, at: number): Fighter {
  return { diedAt: Math.max(at, diedAt + 1), hit: null };
}

function fieldsOf(
  hit: TakenHit | null | undefined,
  fighterOf: FighterOf,
  at: number,
): JsonObject | undefined {
  if (!hit?.lives.every(([each, diedAtHit]) => fighterOf(each).diedAt <= diedAtHit))
    return undefined;
  const seconds = Math.max(0, Math.floor((at - hit.at) / SECOND));
  return { vf_seconds_since_hit: seconds, vf_last_attacker: hit.name };
}
