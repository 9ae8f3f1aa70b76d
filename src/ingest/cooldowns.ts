import type { Subject } from "../jobs/subjects.js";
import { durationMs } from "../lib/duration.js";
import { hashKey } from "../lib/hash-key.js";
import { CLOCK_SLACK_MS } from "../lib/time/clock.js";
import type { ClockReading } from "../lib/time/clock-watch.js";
import type { Filter } from "../model/config/filter.js";
import type { Cooldown } from "../storage/tables/cooldowns.js";
import type { Tables } from "../storage/tables/tables.js";
import { stepFor } from "./incidents.js";
import type { CommitEntry } from "./slice.js";

/**
 * Removes the matches of filters that posted about the same subject too recently. An event passes
 * anyway if it changes the state of an incident that the filter has shown.
 */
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
      key: hashKey(filter.id, filter.cooldown ?? "", subjectIn(entry, filter)?.cooldownKey ?? ""),
      reported: reportedState(entry, filter),
    })),
  );
  if (checks.length === 0) return;
  const states = await cooldowns.load(
    checks.flatMap(({ key, reported }) => [key, ...(reported ? [reported.key] : [])]),
  );

  // For each entry and filter: "held" if the cooldown holds this event back, and otherwise how many
  // events it held back since the filter's last message.
  const verdictsByEntry = new Map<CommitEntry, Map<Filter | undefined, number | "held">>();
  for (const { entry, filter, key, reported } of checks) {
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
    const shown = reported && states.get(reported.key);
    const isChangeOfState = shown && shown.state !== reported.state;
    if (state && state.ends_at > now && !isChangeOfState) {
      state.held += 1;
      verdicts.set(filter, "held");
      entry.event.heldBy = [...(entry.event.heldBy ?? []), filter.id];
    } else {
      const started = { started_at: now, ends_at: now + length, held: 0 };
      states.set(key, { key, ...started, state: "" });
      if (reported) states.set(reported.key, { ...reported, ...started });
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

function filtersWithCooldown(entry: CommitEntry): Filter[] {
  if (entry.event.test || entry.matches.length === 0) return [];
  // A late event is not shown, so it must not count as the state that was last shown.
  const inOrder = entry.matches.filter((match) => !stepFor(entry, match)?.isLate);
  return [...new Set(inOrder.flatMap(({ filter }) => (filter?.cooldown ? filter : [])))];
}

function subjectIn({ matchResult }: CommitEntry, filter: Filter): Subject | undefined {
  return matchResult.subjects?.[filter.id];
}

/** The state that the event reports, and the key of the row with the state that the filter last showed. */
function reportedState(
  entry: CommitEntry,
  filter: Filter,
): Pick<Cooldown, "key" | "state"> | undefined {
  const { state } = subjectIn(entry, filter) ?? {};
  const { id = "", worsened } = stepFor(entry, { filter })?.incident ?? {};
  return (
    state && {
      key: hashKey("state", filter.id, state.incident),
      state: hashKey(state.name, id, worsened?.sequence ?? 0),
    }
  );
}
