import { fieldOf } from "../../engine/matching/paths.js";
import { DAY, SECOND } from "../../lib/duration.js";
import type { EventView } from "../../model/events/event.js";
import { type StateDefinition, shortText } from "../core/state.js";
import { KILLER, PLAYER, type PlayerRole, USER, VICTIM } from "./fields.js";

const DEATHS = /^player\.(kill|death|death_\w+|suicide)$/;
/**
 * A pseudo-subject for the game server. Downtime is recorded as its death, which ends every fight.
 */
const SERVER = " server";

/**
 * Identifies the player in the first of `roles` that the event has. Ids are preferred, because
 * several players can have the default name Survivor.
 */
function playerKey(event: EventView, ...roles: PlayerRole[]): string | null {
  for (const part of ["id", "name"] as const) {
    for (const role of roles) {
      const text = shortText(fieldOf(event, role[part]));
      if (text) return text;
    }
  }
  return null;
}

function deadPlayerKey(event: EventView): string | null {
  return DEATHS.test(event.type) ? playerKey(event, VICTIM, PLAYER, USER) : null;
}

const streak: StateDefinition<{ killer: string | null; dead: string | null }, number> = {
  name: "streak",
  fields: { vf_streak: 3 },
  events: "player.kill, player.death*, player.suicide",
  keepMs: 30 * DAY,
  stateInputOf(event) {
    const [killer, dead] = [
      event.type === "player.kill" ? playerKey(event, KILLER) : null,
      deadPlayerKey(event),
    ];
    return { killer: killer === dead ? null : killer, dead };
  },
  subjectsOf: ({ killer, dead }) => [killer, dead].filter((subject) => subject !== null),
  next({ killer, dead }, stateOf) {
    const ended: [string, undefined][] = dead === null ? [] : [[dead, undefined]];
    if (killer === null) return { changes: ended };
    const kills = (stateOf(killer) ?? 0) + 1;
    return { changes: [...ended, [killer, kills]], fields: { vf_streak: kills } };
  },
};

type Hit = { victim: string; attacker: string; name: string };
type FightStateInput = { subject: string | null; dead: string | null; hit: Hit | null };
/**
 * A player's stored state: the time of their last death and the last hit that they took. `hit.name`
 * is the attacker's name. `hit.lives` holds the `diedAt` of the attacker and of `SERVER` at the
 * time of the hit, and the hit no longer counts once either has died again.
 */
type Fighter = {
  diedAt: number;
  hit: { at: number; name: string; lives: [string, number][] } | null;
};

const fight: StateDefinition<FightStateInput, Fighter> = {
  name: "fight",
  fields: { vf_seconds_since_hit: 42, vf_last_attacker: "Boris" },
  events: "user.*, player.*, gameserver.downtime",
  keepMs: DAY,
  stateInputOf(event) {
    const [victim, attacker] =
      event.type === "player.damage" ? [playerKey(event, VICTIM), playerKey(event, KILLER)] : [];
    const hit =
      victim && attacker && victim !== attacker
        ? { victim, attacker, name: shortText(fieldOf(event, KILLER.name)) ?? "Someone" }
        : null;
    return {
      subject: playerKey(event, USER, KILLER, PLAYER, VICTIM),
      dead: event.type === "gameserver.downtime" ? SERVER : deadPlayerKey(event),
      hit,
    };
  },
  subjectsOf: ({ subject, dead, hit }) =>
    [subject, dead, ...(hit ? [hit.victim, hit.attacker, SERVER] : [])].filter(
      (each) => each !== null,
    ),
  relatedTo: ({ hit }) => hit?.lives.map(([subject]) => subject) ?? [],
  next({ subject, dead, hit }, stateOf, at) {
    const diedAt = (fighter: string): number => stateOf(fighter)?.diedAt ?? 0;
    const changes: [string, Fighter][] = [];
    // Add 1 so that a second death in the same millisecond still changes `diedAt`.
    if (dead !== null) changes.push([dead, { diedAt: Math.max(at, diedAt(dead) + 1), hit: null }]);
    if (hit) {
      const lives = [hit.attacker, SERVER].map((each): [string, number] => [each, diedAt(each)]);
      changes.push([
        hit.victim,
        { diedAt: diedAt(hit.victim), hit: { at, name: hit.name, lives } },
      ]);
    }
    const lastHit = subject === null || subject === dead ? undefined : stateOf(subject)?.hit;
    if (!lastHit?.lives.every(([each, diedAtHit]) => each !== dead && diedAt(each) <= diedAtHit))
      return { changes };
    const seconds = Math.max(0, Math.floor((at - lastHit.at) / SECOND));
    return { changes, fields: { vf_seconds_since_hit: seconds, vf_last_attacker: lastHit.name } };
  },
};

export const STATE_DEFINITIONS: readonly StateDefinition[] = [streak, fight];
