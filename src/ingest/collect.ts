import { durationMs } from "../lib/duration.js";
import { hashKey } from "../lib/hash-key.js";
import { CLOCK_SLACK_MS } from "../lib/time/clock.js";
import type { Filter } from "../model/config/filter.js";
import type { Tables } from "../storage/tables/tables.js";
import type { CommitEntry } from "./slice.js";

/**
 * Gives each match of a filter with `collect` the end of the filter's window. The first event after
 * a window has ended opens the next.
 */
export async function assignCollectWindows(
  { cooldowns }: Tables,
  entries: readonly CommitEntry[],
  now: number,
): Promise<void> {
  const real = entries.filter(({ event }) => !event.test);
  const filters = new Set(
    real.flatMap(({ matches }) => matches.flatMap(({ filter }) => (filter?.collect ? filter : []))),
  );
  if (filters.size === 0) return;

  const stored = await cooldowns.load([...filters].map(keyOf));
  const ends = new Map<Filter | undefined, number>();
  for (const filter of filters) {
    const [key, length] = [keyOf(filter), durationMs(filter.collect)];
    const open = stored.get(key);
    const isOpen = open && open.ends_at > now && open.started_at <= now + CLOCK_SLACK_MS;
    ends.set(filter, isOpen ? open.ends_at : now + length);
    if (!isOpen)
      await cooldowns.save([{ key, started_at: now, ends_at: now + length, held: 0, state: "" }]);
  }
  for (const entry of real) {
    entry.matches = entry.matches.map((match) =>
      ends.has(match.filter) && !match.update
        ? { ...match, collectUntil: ends.get(match.filter) }
        : match,
    );
  }
}

/** The duration is part of the key, so that changing it takes effect at once. */
function keyOf({ id, collect = "" }: Filter): string {
  return hashKey("collect", id, collect);
}
