import { fieldReader } from "../../engine/matching/paths.js";
import { sumOf } from "../../lib/chunks.js";
import { HOUR, MINUTE } from "../../lib/duration.js";
import { type StateDefinition, shortText } from "../core/state.js";

/** A minute's failures and the time of the first, so that a flood takes no more room than a trickle. */
type Minute = [from: number, count: number];

const failures: StateDefinition<{ ip: string; hasFailed: boolean }, Minute[]> = {
  name: "failures",
  fields: { vf_failures_before: 14 },
  events: "ssh.login, ssh.failed",
  keepMs: 2 * HOUR,
  isShared: true,
  stateInputOf(event) {
    const ip = shortText(fieldReader(event)("ip"));
    return ip === undefined ? undefined : { ip, hasFailed: event.type === "ssh.failed" };
  },
  subjectsOf: ({ ip }) => [ip],
  next({ ip, hasFailed }, stateOf, at) {
    const recent = (stateOf(ip) ?? []).filter(([from]) => from > at - HOUR);
    if (!hasFailed) {
      // Machines' clocks differ by a little.
      const before = recent.filter(([from]) => from <= at + MINUTE);
      return { fields: { vf_failures_before: sumOf(before, ([, count]) => count) } };
    }
    const own = recent.find(([from]) => at >= from && at < from + MINUTE);
    const minute: Minute = [own?.[0] ?? at, (own?.[1] ?? 0) + 1];
    const minutes = [...recent.filter((each) => each !== own), minute].sort(([a], [b]) => a - b);
    return { changes: [[ip, minutes.slice(-61)]] };
  },
};

export const STATE_DEFINITIONS: readonly StateDefinition[] = [failures];
