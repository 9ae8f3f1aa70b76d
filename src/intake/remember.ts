import { LRUCache } from "lru-cache";
import {
  type Cue,
  recall,
  relatedSubjectsOf,
  type States,
  subjectsOf,
} from "../deciding/recall.js";
import { MINUTE } from "../model/duration.js";
import { timeOf } from "../model/event.js";
import type { Tables } from "../storage/journal.js";
import { Recollections, type Slot } from "./recollections.js";
import type { Entry, Slice } from "./slice.js";

/** About 30 MB. */
const MOST_SUBJECTS = 80_000;

/** The recollections of the workspaces in one commit. */
export type Recalled = ReadonlyMap<string, Recollections>;

/** The stage of a commit that gives events the fields of their provider's memory. */
export class Rememberer {
  readonly #lately = new LRUCache<string, Recollections>({
    maxSize: MOST_SUBJECTS,
    ttl: 2 * MINUTE,
    ttlAutopurge: true,
  });

  /** Loads the states that the events will ask for. */
  async prepare(tables: Tables, slices: readonly Slice[], now: number): Promise<Recalled> {
    const loads = [...cuesByWorkspace(slices)].map(async ([workspaceId, cues]) => {
      // Taken out, so that a commit which fails half-way leaves nothing behind.
      const known = this.#lately.get(workspaceId) ?? new Recollections(workspaceId);
      this.#lately.delete(workspaceId);
      const own: [Cue, Slot][] = [];
      for (const cue of cues)
        for (const subject of subjectsOf(cue)) own.push([cue, known.slotOf(cue.scope, subject)]);
      await known.refresh(
        tables,
        own.map(([, slot]) => slot),
      );
      const related: Slot[] = [];
      for (const [cue, slot] of own) {
        for (const subject of relatedSubjectsOf(cue, known.stateOf(slot, now)))
          related.push(known.slotOf(cue.scope, subject));
      }
      await known.load(tables, related);
      return [workspaceId, known] as const;
    });
    return new Map(await Promise.all(loads));
  }

  /** Returns the bytes that this adds, by workspace. */
  async remember(
    tables: Tables,
    recalled: Recalled,
    entries: readonly Entry[],
    now: number,
  ): Promise<[workspaceId: string, bytes: number][]> {
    for (const { event, sighting } of entries) {
      const known = sighting.cues.length > 0 && recalled.get(event.workspaceId);
      // A sample brings its own.
      if (known)
        event.remembered ??= recall(sighting.cues, timeOf(event), statesOf(known, now, event.test));
    }
    const added: [string, number][] = [];
    for (const [workspaceId, known] of recalled) {
      added.push([workspaceId, await known.save(tables, now)]);
      this.#lately.set(workspaceId, known, { size: known.size + 1 });
    }
    return added;
  }
}

function cuesByWorkspace(slices: readonly Slice[]): Map<string, Cue[]> {
  const all = new Map<string, Cue[]>();
  for (const { workspaceId, events } of slices) {
    for (const { sighting } of events) {
      if (sighting.cues.length === 0) continue;
      const cues = all.get(workspaceId) ?? [];
      all.set(workspaceId, cues);
      cues.push(...sighting.cues);
    }
  }
  return all;
}

function statesOf(known: Recollections, now: number, isReadOnly = false): States {
  return {
    get: (scope, subject) => known.stateOf(known.slotOf(scope, subject), now),
    set(scope, subject, state, keepMs) {
      if (!isReadOnly) known.change(known.slotOf(scope, subject), state, now + keepMs);
    },
  };
}
