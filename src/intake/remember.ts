import { type Cue, keysOf, recall, relatedKeysOf, type States } from "../deciding/recall.js";
import { timeOf } from "../model/event.js";
import { hashKey } from "../model/hash-key.js";
import type { Json } from "../model/json.js";
import {
  bytesOfMemory,
  type Memories,
  type MemoryRow,
  workspaceOfMemory,
} from "../storage/memories.js";
import type { Entry } from "./slice.js";

/** One subject's state in the course of a commit. */
interface Slot {
  key: string;
  stored?: MemoryRow;
  state?: Json | undefined;
  /** Set once it has changed. */
  expiresAt?: number;
}

/** Gives each event the fields of its provider's memory. Returns the bytes that this adds, by workspace. */
export async function remember(
  table: Memories,
  entries: readonly Entry[],
  now: number,
): Promise<[workspaceId: string, bytes: number][]> {
  const cued = entries.filter(({ sighting }) => sighting.cues.length > 0);
  if (cued.length === 0) return [];
  const slots = new Map<string, Slot>();

  const statesOf = ({ event: { workspaceId, test } }: Entry): States => ({
    get: (key) => slots.get(`${workspaceId} ${key}`)?.state,
    set(key, state, keepMs) {
      const slot = slots.get(`${workspaceId} ${key}`);
      if (slot && !test) Object.assign(slot, { state, expiresAt: now + keepMs });
    },
  });

  const load = async (keysFor: (cue: Cue, states: States) => string[]): Promise<void> => {
    const added = new Map<string, Slot>();
    for (const entry of cued) {
      const { workspaceId } = entry.event;
      for (const key of entry.sighting.cues.flatMap((cue) => keysFor(cue, statesOf(entry)))) {
        if (slots.has(`${workspaceId} ${key}`)) continue;
        const slot = { key: `${workspaceId} ${hashKey(key).slice(0, 16)}` };
        slots.set(`${workspaceId} ${key}`, slot);
        added.set(slot.key, slot);
      }
    }
    for (const stored of await table.load([...added.keys()])) {
      const state = stored.expires_at > now ? JSON.parse(stored.state) : undefined;
      Object.assign(added.get(stored.key) ?? {}, { stored, state });
    }
  };

  await load(keysOf);
  await load(relatedKeysOf);
  for (const entry of cued) {
    const { event, sighting } = entry;
    // A sample brings its own.
    event.remembered ??= recall(sighting.cues, timeOf(event), statesOf(entry));
  }
  return save(
    table,
    [...slots.values()].filter(({ expiresAt }) => expiresAt !== undefined),
  );
}

async function save(table: Memories, changed: readonly Slot[]): Promise<[string, number][]> {
  const rows = changed.map(({ key, state, expiresAt = 0 }) =>
    state === undefined ? undefined : { key, state: JSON.stringify(state), expires_at: expiresAt },
  );
  await table.save(rows.filter((row) => row !== undefined));
  await table.remove(
    changed.filter(({ stored, state }) => stored && state === undefined).map(({ key }) => key),
  );
  return changed.map(({ key, stored }, index) => [
    workspaceOfMemory(key),
    bytesOfMemory(rows[index]) - bytesOfMemory(stored),
  ]);
}
