import { mentionFor } from "../jobs/pings.js";
import type { Subject } from "../jobs/subjects.js";
import { sumOf } from "../lib/chunks.js";
import { durationMs } from "../lib/duration.js";
import { hashKey } from "../lib/hash-key.js";
import { CLOCK_SLACK_MS } from "../lib/time/clock.js";
import type { ClockReading } from "../lib/time/clock-watch.js";
import type { Filter } from "../model/config/filter.js";
import type { Cooldown } from "../storage/tables/cooldowns.js";
import type { Tables } from "../storage/tables/tables.js";
import { stepFor } from "./incidents.js";
import type { CommitEntry } from "./slice.js";

/** The `state` of a cooldown that began with a message which did not ping. */
const WITHOUT_PING = "unpinged";

/**
 * Removes the matches of filters that posted about the same subject too recently. An event passes
 * anyway if it changes the state of an incident that the filter has shown, or if it pings and the
 * message that started the cooldown did not.
 */
export async function applyCooldowns(
  { cooldowns }: Tables,
  entries: readonly CommitEntry[],
  time: ClockReading,
): Promise<void> {
  const { now } = time;
  const checks = entries.flatMap((entry) =>
    filtersWithCooldown(entry).map((filter) => ({
      entry,
      filter,
      // The duration is part of the key, so that shortening a cooldown takes effect at once.
      keys: (subjectIn(entry, filter)?.cooldownKeys ?? [""]).map((key) =>
        hashKey(filter.id, filter.cooldown ?? "", key),
      ),
      reported: reportedState(entry, filter),
    })),
  );
  if (checks.length === 0) return;
  const states = await cooldowns.load(
    checks.flatMap(({ keys, reported }) => [...keys, ...(reported ? [reported.key] : [])]),
  );

  // For each entry and filter: "held" if the cooldown holds this event back, and otherwise how many
  // events it held back since the filter's last message.
  const verdictsByEntry = new Map<CommitEntry, Map<Filter | undefined, number | "held">>();
  for (const { entry, filter, keys, reported } of checks) {
    const length = durationMs(filter.cooldown);
    const pings = mentionFor(filter, entry.event.type) !== undefined;
    const stored = keys.map((key) => rewound(states.get(key), length, time));
    const isRunning = (state: Cooldown | undefined): state is Cooldown =>
      state !== undefined && state.ends_at > now && !(pings && state.state === WITHOUT_PING);
    const verdicts = verdictsByEntry.get(entry) ?? new Map();
    verdictsByEntry.set(entry, verdicts);
    const shown = reported && states.get(reported.key);
    const isChangeOfState = shown && shown.state !== reported.state;
    if (stored.every(isRunning) && !isChangeOfState) {
      if (stored[0]) stored[0].held += 1;
      verdicts.set(filter, "held");
      entry.event.heldBy = [...(entry.event.heldBy ?? []), filter.id];
    } else {
      const started = { started_at: now, ends_at: now + length, held: 0 };
      const state = filter.style.mention && !pings ? WITHOUT_PING : "";
      for (const key of keys) states.set(key, { key, ...started, state });
      if (reported) states.set(reported.key, { ...reported, ...started });
      verdicts.set(
        filter,
        sumOf(stored, (each) => each?.held ?? 0),
      );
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

/** After the clock was set back, applies the correction of `CooldownTable.rewind`, which may not have run yet. */
function rewound(
  state: Cooldown | undefined,
  length: number,
  { now, setBackBy }: ClockReading,
): Cooldown | undefined {
  if (state && state.ends_at - length > now + CLOCK_SLACK_MS) {
    state.started_at = Math.min(now, state.ends_at - length - setBackBy);
    state.ends_at = state.started_at + length;
  }
  return state;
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
