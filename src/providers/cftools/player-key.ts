import { fieldOf } from "../../engine/matching/paths.js";
import type { EventView } from "../../model/events/event.js";
import { shortText } from "../core/state.js";
import { PLAYER, type PlayerRole, USER, VICTIM } from "./fields.js";

const DEATHS = /^player\.(kill|death|death_\w+|suicide)$/;

/**
 * Identifies the player in the first of `roles` that the event has. Ids are preferred, because
 * several players can have the default name Survivor.
 */
export function playerKey(event: EventView, ...roles: PlayerRole[]): string | null {
  for (const part of ["id", "name"] as const) {
    for (const role of roles) {
      const text = shortText(fieldOf(event, role[part]));
      if (text) return text;
    }
  }
  return null;
}

export function deadPlayerKey(event: EventView): string | null {
  return DEATHS.test(event.type) ? playerKey(event, VICTIM, PLAYER, USER) : null;
}
