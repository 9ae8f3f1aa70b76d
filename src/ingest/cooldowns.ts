import { durationMs } from "../lib/duration.js";
import { hashKey } from "../lib/hash-key.js";
import { CLOCK_SLACK_MS } from "../lib/time/clock.js";
import type { ClockReading } from "../lib/time/clock-watch.js";
import type { Filter } from "../model/config/filter.js";
import type { Tables } from "../storage/tables/tables.js";
import type { CommitEntry } from "./slice.js";

/** Removes the matches of filters that posted about the same subject too recently. */
export async function applyCooldowns(
  { cooldowns }: Tables,
  entries: readonly CommitEntry[],
  { now, setBackBy }: ClockReading,
): Promise<void> {
  const checks = entries.flatMap((entry) =>
    filtersWithCooldown(entry).map((filter) => ({
      entry,
      filter,
      // The duration is part of the key, so that shortening a cooldown takes effect at once.
      key: hashKey(filter.id, filter.cooldown ?? "", entry.matchResult.subject),
    })),
  );
  if (checks.length === 0) return;
  const states = await cooldowns.load(checks.map(({ key }) => key));

  // For each entry and filter: "held" if the cooldown holds this event back, and otherwise how many
  // events it held back since the filter's last message.
  const verdictsByEntry = new Map<CommitEntry, Map<Filter | undefined, number | "held">>();
  for (const { entry, filter, key } of checks) {
    const state = states.get(key);
    const length = durationMs(filter.cooldown);
    // The clock was set back. Apply the same correction as `Cooldowns.rewind`, which may not have
    // run yet.
    if (state && state.ends_at - length > now + CLOCK_SLACK_MS) {
      state.started_at = Math.min(now, state.ends_at - length - setBackBy);
      state.ends_at = state.started_at + length;
    }
    const verdicts = verdictsByEntry.get(entry) ?? new Map();
    verdictsByEntry.set(entry, verdicts);
    if (state && state.ends_at > now) {
      state.held += 1;
      verdicts.set(filter, "held");
      entry.event.heldBy = [...(entry.event.heldBy ?? []), filter.id];
    } else {
      states.set(key, { key, started_at: now, ends_at: now + length, held: 0 });
      verdicts.set(filter, state?.held);
    }
  }
  for (const [entry, verdicts] of verdictsByEntry) {
    entry.matches = entry.matches.flatMap((match) => {
      const verdict = verdicts.get(match.filter);
      return verdict === "held" ? [] : { ...match, heldBack: verdict };
    });
  }
  await cooldowns.save([...states.values()]);
}

function filtersWithCooldown({ event, matches }: CommitEntry): Filter[] {
  if (event.test || matches.length === 0) return [];
  return [...new Set(matches.flatMap(({ filter }) => (filter?.cooldown ? filter : [])))];
}
