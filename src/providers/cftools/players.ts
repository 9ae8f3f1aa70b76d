import { fieldOf } from "../../engine/matching/paths.js";
import { toNumber } from "../../engine/matching/values.js";
import { phrase } from "../../languages/phrase.js";
import type { EventView } from "../../model/events/event.js";
import type { PlayerActivity, PlayerRef } from "../../model/events/player.js";
import type { FieldWords, PlayerSupport } from "../core/provider.js";
import { shortText } from "../core/state.js";
import { KILLER, PLAYER, type PlayerRole, parsePlaytime, USER, VICTIM } from "./fields.js";

const STEAM_ID = /^7656\d{13}$/;
const DEATH = /^player\.(?:death|death_(\w{1,30})|(suicide))$/;

export const PLAYERS: PlayerSupport = {
  activityOf,
  leaveType: "user.leave",
  aliasTypes: ["user.join", "user.leave"],
  aliasName: "Steam id",
  isAlias: (text) => STEAM_ID.test(text),
  isId: (text) => /^[\da-f]{24}$/.test(text),
};

export const FIELD_WORDS = new Map<string, FieldWords>([
  [
    "distance",
    {
      max: phrase("board.distance.max"),
      sum: phrase("board.distance.sum"),
      format: (metres, t) =>
        t.text("unit.metres", { amount: t.number(metres, { maximumFractionDigits: 1 }) }),
    },
  ],
  [
    "damage",
    {
      max: phrase("board.damage.max"),
      sum: phrase("board.damage.sum"),
      format: (amount, t) => t.text("unit.damage", { amount: Math.round(amount) }),
    },
  ],
  [
    "vf_streak",
    {
      max: phrase("board.streak.max"),
      sum: phrase("board.streak.sum"),
      format: (count, t) => t.text("count.kill", { count }),
    },
  ],
]);

function activityOf(event: EventView): PlayerActivity | undefined {
  const { type } = event;
  if (type === "gameserver.downtime") return { kind: "restart" };
  if (type === "player.kill" || type === "player.damage") return fightIn(event);

  const death = DEATH.exec(type);
  const player = playerIn(event, ...(death ? [VICTIM, PLAYER, USER] : [USER, PLAYER]));
  if (!player) return undefined;
  if (death) return { kind: "death", player, cause: death[1] ?? death[2] };
  if (type === "user.join") return { kind: "join", player };
  if (type !== "user.leave" && type !== "user.kicked") return { kind: "seen", player };
  // CFTools writes it as prose, such as "1 hour, 4 minutes and 12 seconds".
  return {
    kind: "leave",
    player,
    playtimeMs: parsePlaytime(textIn(event, "player_playtime") ?? ""),
  };
}

function fightIn(event: EventView): PlayerActivity | undefined {
  const [player, victim] = [playerIn(event, KILLER), playerIn(event, VICTIM)];
  const kind = event.type === "player.kill" ? "kill" : "hit";
  if (!victim) return player && { kind: "seen", player };
  if (!player || player.id === victim.id)
    return kind === "kill"
      ? { kind: "death", player: victim, cause: player && "suicide" }
      : { kind: "seen", player: victim };
  const distance = Number(toNumber(fieldOf(event, "distance")));
  return {
    kind,
    player,
    victim,
    weapon: textIn(event, "weapon"),
    distance: Number.isFinite(distance) ? Math.round(distance * 10) / 10 : undefined,
  };
}

/** The player in the first of `roles` that has an id. A name alone cannot tell Survivors apart. */
function playerIn(event: EventView, ...roles: PlayerRole[]): PlayerRef | undefined {
  for (const role of roles) {
    const id = textIn(event, role.id);
    if (!id) continue;
    const name = textIn(event, role.name);
    if (role !== USER) return { id, name };
    const alias = STEAM_ID.exec(textIn(event, "player_steam64") ?? "")?.[0];
    return { id, name, alias, address: textIn(event, "player_ipv4") };
  }
  return undefined;
}

function textIn(event: EventView, path: string): string | undefined {
  return shortText(fieldOf(event, path));
}
