import { durationMs } from "../lib/duration.js";
import { hashKey } from "../lib/hash-key.js";
import { CLOCK_SLACK_MS } from "../lib/time/clock.js";
import type { ClockReading } from "../lib/time/clock-watch.js";
import type { Filter } from "../model/config/filter.js";
import type { Tables } from "../storage/tables/tables.js";
import type { CommitEntry } from "./slice.js";

/** Takes away the matches of filters that posted about the same subject too recently. */
export async function applyCooldowns(
  { cooldowns }: Tables,
  entries: readonly CommitEntry[],
  { now, setBackBy }: ClockReading,
): Promise<void> {
  const claims = entries.flatMap((entry) =>
    coolingFilters(entry).map((filter) => ({
      entry,
      filter,
      // With the length in the key, a cooldown that was shortened does not wait out the old one.
      key: hashKey(filter.id, filter.cooldown ?? "", entry.matchResult.subject),
    })),
  );
  if (claims.length === 0) return;
  const states = await cooldowns.load(claims.map(({ key }) => key));

  const heldBack = new Map<CommitEntry, Map<Filter | undefined, number | "this one">>();
  for (const { entry, filter, key } of claims) {
    const state = states.get(key);
    const length = durationMs(filter.cooldown);
    // The same correction as `Cooldowns.rewind`, which may not have run yet.
    if (state && state.ends_at - length > now + CLOCK_SLACK_MS) {
      state.started_at = Math.min(now, state.ends_at - length - setBackBy);
      state.ends_at = state.started_at + length;
    }
    const verdicts = heldBack.get(entry) ?? new Map();
    heldBack.set(entry, verdicts);
    if (state && state.ends_at > now) {
      state.held += 1;
      verdicts.set(filter, "this one");
      entry.event.heldBy = [...(entry.event.heldBy ?? []), filter.id];
    } else {
      states.set(key, { key, started_at: now, ends_at: now + length, held: 0 });
      verdicts.set(filter, state?.held);
    }
  }
  for (const [entry, verdicts] of heldBack) {
    entry.matches = entry.matches.flatMap((match) => {
      const verdict = verdicts.get(match.filter);
      return verdict === "this one" ? [] : { ...match, heldBack: verdict };
    });
  }
  await cooldowns.save([...states.values()]);
}

function coolingFilters({ event, matches }: CommitEntry): Filter[] {
  if (event.test || matches.length === 0) return [];
  return [...new Set(matches.flatMap(({ filter }) => (filter?.cooldown ? filter : [])))];
}
