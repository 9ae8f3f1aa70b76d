import { durationMs } from "../model/duration.js";
import type { Filter } from "../model/filter.js";
import { hashKey } from "../model/hash-key.js";
import type { Tables } from "../storage/journal.js";
import type { Entry } from "./slice.js";

/** Takes away the matches of filters that posted about the same subject too recently. */
export async function coolDown(
  { cooldowns }: Tables,
  entries: readonly Entry[],
  now: number,
): Promise<void> {
  const claims = entries.flatMap((entry) =>
    coolingFilters(entry).map((filter) => ({
      entry,
      filter,
      // With the length in the key, a cooldown that was shortened does not wait out the old one.
      key: hashKey(filter.id, filter.cooldown ?? "", entry.sighting.subject),
    })),
  );
  if (claims.length === 0) return;
  const states = await cooldowns.load(claims.map(({ key }) => key));

  const heldBack = new Map<Entry, Map<Filter | undefined, number | "this one">>();
  for (const { entry, filter, key } of claims) {
    const state = states.get(key);
    const endsAt = now + durationMs(filter.cooldown);
    const verdicts = heldBack.get(entry) ?? new Map();
    heldBack.set(entry, verdicts);
    // One that ends later than a new one would was started before the clock was set back.
    if (state && state.ends_at > now && state.ends_at <= endsAt) {
      state.held += 1;
      verdicts.set(filter, "this one");
      entry.event.heldBy = [...(entry.event.heldBy ?? []), filter.id];
    } else {
      states.set(key, { key, ends_at: endsAt, held: 0 });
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

function coolingFilters({ event, matches }: Entry): Filter[] {
  if (event.test || matches.length === 0) return [];
  return [...new Set(matches.flatMap(({ filter }) => (filter?.cooldown ? filter : [])))];
}
