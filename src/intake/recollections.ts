import { hashKey } from "../model/hash-key.js";
import type { Json } from "../model/json.js";
import type { Tables } from "../storage/journal.js";
import { bytesOfMemory } from "../storage/memories.js";
import { type MemoryChange, serialAfter } from "../storage/memory-log.js";

/** Folding in this many takes some 30 ms. */
const MOST_LOGGED = 5000;

/** One subject's state. */
export interface Slot {
  key: string;
  state: Json | undefined;
  bytes: number;
  expiresAt: number;
  /** It is known if this is the present one. */
  era: number;
}

/**
 * What this process knows of one workspace's memories. That is true as long as the log has the last
 * entry that it saw: a rollback, another's folding and the pruner all take that away.
 */
export class Recollections {
  readonly #workspaceId: string;
  readonly #byKey = new Map<string, Slot>();
  readonly #byScope = new Map<string, Map<string, Slot>>();
  #era = 1;
  #serial = 0;
  #logged = 0;
  #changes: MemoryChange[] = [];
  #addedBytes = 0;

  constructor(workspaceId: string) {
    this.#workspaceId = workspaceId;
  }

  get size(): number {
    return this.#byKey.size;
  }

  slotOf(scope: string, subject: string): Slot {
    const known = this.#byScope.get(scope)?.get(subject);
    if (known) return known;
    const slot = this.#slotAt(
      `${this.#workspaceId} ${hashKey(`${scope} ${subject}`).slice(0, 16)}`,
    );
    this.#byScope.set(scope, (this.#byScope.get(scope) ?? new Map()).set(subject, slot));
    return slot;
  }

  /** The first thing in a commit. It loads `slots` too. */
  async refresh(tables: Tables, slots: readonly Slot[]): Promise<void> {
    if (this.#serial === 0) this.#era += 1;
    // Side by side, since it is nearly always up to date.
    const [entries] = await Promise.all([
      tables.memoryLog.from(this.#workspaceId, this.#serial),
      this.load(tables, slots),
    ]);
    if (this.#serial > 0 && entries[0]?.serial !== this.#serial) {
      this.#serial = this.#logged = 0;
      return this.refresh(tables, slots);
    }
    for (const { serial, changes } of entries) {
      for (const [key, text, expiresAt] of changes) this.#fill(this.#slotAt(key), text, expiresAt);
      this.#serial = serial;
      this.#logged += changes.length;
    }
  }

  async load({ memories }: Tables, slots: readonly Slot[]): Promise<void> {
    const missing = new Set(slots.filter(({ era }) => era !== this.#era));
    if (missing.size === 0) return;
    const rows = await memories.load([...missing].map(({ key }) => key));
    for (const slot of missing) this.#fill(slot, null, 0);
    for (const { key, state, expires_at } of rows) this.#fill(this.#slotAt(key), state, expires_at);
  }

  /** Expired states too are undefined, and so are those that were not loaded. */
  stateOf({ era, state, expiresAt }: Slot, now: number): Json | undefined {
    return era === this.#era && expiresAt > now ? state : undefined;
  }

  change(slot: Slot, state: Json | undefined, expiresAt: number): void {
    if (slot.era !== this.#era || (slot.bytes === 0 && state === undefined)) return;
    const text = state === undefined ? null : JSON.stringify(state);
    const bytes = bytesOfMemory(text);
    this.#addedBytes += bytes - slot.bytes;
    this.#changes.push([slot.key, text, expiresAt]);
    slot.state = state;
    slot.bytes = bytes;
    slot.expiresAt = expiresAt;
  }

  /** Returns the bytes that the commit adds. */
  async save({ memoryLog }: Tables, now: number): Promise<number> {
    const [changes, bytes] = [this.#changes, this.#addedBytes];
    if (changes.length === 0) return 0;
    this.#serial = serialAfter(this.#serial, now);
    this.#changes = [];
    this.#addedBytes = 0;
    if (this.#logged >= MOST_LOGGED) {
      await memoryLog.fold(this.#workspaceId);
      this.#logged = 0;
    }
    this.#logged += changes.length;
    await memoryLog.append(this.#workspaceId, { serial: this.#serial, changes });
    return bytes;
  }

  #slotAt(key: string): Slot {
    const slot = this.#byKey.get(key) ?? { key, state: undefined, bytes: 0, expiresAt: 0, era: 0 };
    this.#byKey.set(key, slot);
    return slot;
  }

  #fill(slot: Slot, text: string | null, expiresAt: number): void {
    slot.state = text === null ? undefined : JSON.parse(text);
    slot.bytes = bytesOfMemory(text);
    slot.expiresAt = expiresAt;
    slot.era = this.#era;
  }
}
