import { DAY } from "../../lib/duration.js";
import type { StateDefinition } from "../core/state.js";
import { KILLER } from "./fields.js";
import { fight } from "./fight.js";
import { deadPlayerKey, playerKey } from "./player-key.js";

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

export const STATE_DEFINITIONS: readonly StateDefinition[] = [streak, fight];
