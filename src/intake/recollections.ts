import { hashKey } from "../model/hash-key.js";
import type { Json } from "../model/json.js";
import type { Tables } from "../storage/journal.js";
import { bytesOfMemory } from "../storage/memories.js";
import { type MemoryChange, type MemoryLog, serialAfter } from "../storage/memory-log.js";

/** In changes. Most of a busy server's are replaced while they are in the log, and are never folded in. */
const LOG = { longest: 24_000, afterFolding: 20_000 };

/** One subject's state. */
export interface Slot {
  key: string;
  state: Json | undefined;
  bytes: number;
  expiresAt: number;
  /** It is known if this is the present one. */
  era: number;
  /** The entry of the log that changed it last. */
  serial: number;
  /** Once it was asked for by name: its scope, and the same subject's slot in another. */
  scope: string;
  next: Slot | undefined;
}

/**
 * What this process knows of one workspace's memories. That is true as long as the log has the last
 * entry that it saw: a rollback and the pruner both take that away.
 */
export class Recollections {
  readonly #workspaceId: string;
  readonly #byKey = new Map<string, Slot>();
  /** One look-up serves all scopes, since in a map this large each goes to main memory. */
  readonly #bySubject = new Map<string, Slot>();
  #era = 1;
  #log: { serial: number; slots: Slot[] }[] = [];
  #logged = 0;
  #changed = new Set<Slot>();

  constructor(workspaceId: string) {
    this.#workspaceId = workspaceId;
  }

  get size(): number {
    return this.#byKey.size;
  }

  /** Of the last entry that it saw; 0 before the first. */
  get #serial(): number {
    return this.#log.at(-1)?.serial ?? 0;
  }

  slotOf(scope: string, subject: string): Slot {
    const first = this.#bySubject.get(subject);
    for (let slot = first; slot; slot = slot.next) if (slot.scope === scope) return slot;
    const slot = this.#slotAt(
      `${this.#workspaceId} ${hashKey(`${scope} ${subject}`).slice(0, 16)}`,
    );
    slot.scope = scope;
    slot.next = first;
    this.#bySubject.set(subject, slot);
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
      this.#logged = 0;
      this.#log = [];
      return this.refresh(tables, slots);
    }
    for (const { serial, changes } of entries) {
      if (serial === this.#serial) continue;
      this.#note(
        serial,
        changes.map(([key, text, expiresAt]) => this.#fill(this.#slotAt(key), text, expiresAt)),
      );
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
    if (slot.era !== this.#era || (slot.state === undefined && state === undefined)) return;
    this.#changed.add(slot);
    slot.state = state;
    slot.expiresAt = expiresAt;
  }

  /** Returns the bytes that the commit adds. */
  async save({ memoryLog }: Tables, now: number): Promise<number> {
    if (this.#changed.size === 0) return 0;
    const slots = [...this.#changed];
    this.#changed = new Set();
    let addedBytes = 0;
    const changes = slots.map((slot) => {
      const change = changeOf(slot);
      const bytes = bytesOfMemory(change[1]);
      addedBytes += bytes - slot.bytes;
      slot.bytes = bytes;
      return change;
    });
    this.#note(serialAfter(this.#serial, now), slots);
    await memoryLog.append(this.#workspaceId, { serial: this.#serial, changes });
    if (this.#logged > LOG.longest) await this.#foldOldest(memoryLog);
    return addedBytes;
  }

  #note(serial: number, slots: Slot[]): void {
    for (const slot of slots) slot.serial = serial;
    this.#log.push({ serial, slots });
    this.#logged += slots.length;
  }

  /** It does no harm if somebody else has folded some of them in already. */
  #foldOldest(memoryLog: MemoryLog): Promise<void> {
    const lasting: MemoryChange[] = [];
    let [count, upTo] = [0, 0];
    for (const { serial, slots } of this.#log) {
      if (this.#logged <= LOG.afterFolding) break;
      for (const slot of slots) if (slot.serial === serial) lasting.push(changeOf(slot));
      this.#logged -= slots.length;
      [count, upTo] = [count + 1, serial];
    }
    this.#log.splice(0, count);
    return memoryLog.fold(this.#workspaceId, upTo, lasting);
  }

  #slotAt(key: string): Slot {
    const slot = this.#byKey.get(key) ?? {
      key,
      state: undefined,
      bytes: 0,
      expiresAt: 0,
      era: 0,
      serial: 0,
      scope: "",
      next: undefined,
    };
    this.#byKey.set(key, slot);
    return slot;
  }

  #fill(slot: Slot, text: string | null, expiresAt: number): Slot {
    slot.state = text === null ? undefined : JSON.parse(text);
    slot.bytes = bytesOfMemory(text);
    slot.expiresAt = expiresAt;
    slot.era = this.#era;
    return slot;
  }
}

function changeOf({ key, state, expiresAt }: Slot): MemoryChange {
  return [key, state === undefined ? null : JSON.stringify(state), expiresAt];
}
