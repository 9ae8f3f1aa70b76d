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
import type { Entry, Slice } from "./slice.js";

/** One subject's state in the course of a commit. */
interface Slot {
  key: string;
  stored?: MemoryRow;
  state?: Json | undefined;
  /** Set once it has changed. */
  expiresAt?: number;
}

/** The states that one commit needs. */
export class Recollections {
  readonly #slots = new Map<string, Slot>();

  static async load(
    table: Memories,
    slices: readonly Slice[],
    now: number,
  ): Promise<Recollections> {
    const recollections = new Recollections(table, now);
    await recollections.#load(slices, keysOf);
    await recollections.#load(slices, relatedKeysOf);
    return recollections;
  }

  private constructor(
    private readonly table: Memories,
    private readonly now: number,
  ) {}

  /** Gives each event the fields of its provider's memory. Returns the bytes that this adds, by workspace. */
  remember(entries: readonly Entry[]): Promise<[workspaceId: string, bytes: number][]> {
    for (const { event, sighting } of entries) {
      if (sighting.cues.length === 0) continue;
      // A sample brings its own.
      event.remembered ??= recall(
        sighting.cues,
        timeOf(event),
        this.#statesOf(event.workspaceId, event.test),
      );
    }
    return save(
      this.table,
      [...this.#slots.values()].filter(({ expiresAt }) => expiresAt !== undefined),
    );
  }

  #statesOf(workspaceId: string, isTest = false): States {
    return {
      get: (key) => this.#slots.get(`${workspaceId} ${key}`)?.state,
      set: (key, state, keepMs) => {
        const slot = this.#slots.get(`${workspaceId} ${key}`);
        if (slot && !isTest) Object.assign(slot, { state, expiresAt: this.now + keepMs });
      },
    };
  }

  async #load(
    slices: readonly Slice[],
    keysFor: (cue: Cue, states: States) => string[],
  ): Promise<void> {
    const added = new Map<string, Slot>();
    for (const { workspaceId, events } of slices) {
      for (const { sighting } of events) {
        for (const key of sighting.cues.flatMap((cue) =>
          keysFor(cue, this.#statesOf(workspaceId)),
        )) {
          if (this.#slots.has(`${workspaceId} ${key}`)) continue;
          const slot = { key: `${workspaceId} ${hashKey(key).slice(0, 16)}` };
          this.#slots.set(`${workspaceId} ${key}`, slot);
          added.set(slot.key, slot);
        }
      }
    }
    for (const stored of await this.table.load([...added.keys()])) {
      const state = stored.expires_at > this.now ? JSON.parse(stored.state) : undefined;
      Object.assign(added.get(stored.key) ?? {}, { stored, state });
    }
  }
}

async function save(table: Memories, changed: readonly Slot[]): Promise<[string, number][]> {
  const rows = changed.map(({ key, state, expiresAt = 0 }) =>
    state === undefined ? undefined : { key, state: JSON.stringify(state), expires_at: expiresAt },
  );
  await table.save(rows.filter((row) => row !== undefined));
  await table.forget(
    changed.filter(({ stored, state }) => stored && state === undefined).map(({ key }) => key),
  );
  return changed.map(({ key, stored }, index) => [
    workspaceOfMemory(key),
    bytesOfMemory(rows[index]) - bytesOfMemory(stored),
  ]);
}
