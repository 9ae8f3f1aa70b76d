import { fieldReader } from "../../engine/matching/paths.js";
import { sumOf } from "../../lib/chunks.js";
import { HOUR, MINUTE } from "../../lib/duration.js";
import { type StateDefinition, shortText } from "../core/state.js";

/**
 * The number of failures in the minute after `from`, the time of the first. With these buckets, the
 * state's size does not grow with the rate of failures.
 */
type MinuteBucket = [from: number, count: number];

const failures: StateDefinition<{ ip: string; hasFailed: boolean }, MinuteBucket[]> = {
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
      // Allow a minute for clock skew between machines.
      const before = recent.filter(([from]) => from <= at + MINUTE);
      return { fields: { vf_failures_before: sumOf(before, ([, count]) => count) } };
    }
    const current = recent.find(([from]) => at >= from && at < from + MINUTE);
    const bucket: MinuteBucket = [current?.[0] ?? at, (current?.[1] ?? 0) + 1];
    const buckets = [...recent.filter((each) => each !== current), bucket].sort(
      ([a], [b]) => a - b,
    );
    return { changes: [[ip, buckets.slice(-61)]] };
  },
};

export const STATE_DEFINITIONS: readonly StateDefinition[] = [failures];
