import type { Entry } from "../deciding/entry.js";
import { subjectOf } from "../matching/counter.js";
import { durationMs } from "../model/duration.js";
import type { Filter } from "../model/filter.js";
import { hashKey } from "../model/hash-key.js";
import { providerNamed } from "../providers/registry.js";
import type { Tables } from "../storage/journal.js";

/** Takes away the matches of filters that posted about the same subject too recently. */
export async function coolDown(
  { cooldowns }: Tables,
  entries: readonly Entry[],
  now: number,
): Promise<void> {
  const claims = entries.flatMap((entry) =>
    coolingFilters(entry).map((filter) => {
      const subject = subjectOf(entry.event, providerNamed(entry.source.provider).subjectFields);
      // With the length in the key, a cooldown that was shortened does not wait out the old one.
      return { entry, filter, key: hashKey(filter.id, filter.cooldown ?? "", subject) };
    }),
  );
  const states = await cooldowns.load(claims.map(({ key }) => key));

  for (const { entry, filter, key } of claims) {
    const state = states.get(key);
    if (state && state.ends_at > now) {
      state.held += 1;
      entry.matches = entry.matches.filter((match) => match.filter !== filter);
      entry.event.heldBy = [...(entry.event.heldBy ?? []), filter.id];
    } else {
      states.set(key, { key, ends_at: now + durationMs(filter.cooldown), held: 0 });
      entry.matches = entry.matches.map((match) =>
        match.filter === filter ? { ...match, heldBack: state?.held } : match,
      );
    }
  }
  await cooldowns.save([...states.values()]);
}

function coolingFilters({ event, matches }: Entry): Filter[] {
  if (event.test || matches.length === 0) return [];
  return [...new Set(matches.flatMap(({ filter }) => (filter?.cooldown ? filter : [])))];
}
