import { fieldOf } from "../../engine/matching/paths.js";
import type { EventView } from "../../model/events/event.js";
import type { Participant } from "../core/provider.js";
import { KILLER, PLAYER, USER, VICTIM } from "./fields.js";

const ACTING_ROLES: readonly Participant[] = [
  { name: KILLER.name, ids: [KILLER.id] },
  { name: PLAYER.name, ids: [PLAYER.id] },
  { name: USER.name, ids: [USER.id, "player_steam64"] },
];
const SUICIDE_ROLES = [{ name: VICTIM.name, ids: [VICTIM.id] }, ...ACTING_ROLES];

/**
 * A victim is the actor only of a suicide. Any other death may be another player's work, as with a
 * trap or an explosion, so an exemption for the victim must not hide it.
 */
export function actorOf(event: EventView): Participant | undefined {
  return (event.type === "player.suicide" ? SUICIDE_ROLES : ACTING_ROLES).find(({ name, ids }) =>
    [name, ...ids].some((path) => fieldOf(event, path) !== undefined),
  );
}
