import { LRUCache } from "lru-cache";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { MemoryBudget, SMALL_BYTES } from "../../lib/concurrency/memory-budget.js";
import type { Release } from "../../lib/concurrency/pool.js";
import { MB } from "../../lib/size.js";
import type { StoredDelivery } from "../../model/events/delivery.js";
import type { Journal } from "../../storage/journal.js";
import type { DeliveryRenderer } from "./renderer.js";

export interface Payload {
  eventId: string;
  json: Buffer;
  /** The headers that describe the event to the destination, such as its type. */
  headers: Record<string, string> | undefined;
}

/** A reference-counted payload. Its memory is released when the last user is done. */
interface SharedPayload {
  loaded: Promise<{ payload: Payload | undefined; release: Release }>;
  users: number;
}

/**
 * Holds the payloads that are being sent to HTTP destinations and tunnels. Queues that send the
 * same event share one copy.
 */
export class Payloads {
  readonly #journal: Journal;
  readonly #renderer: DeliveryRenderer;
  /** A separate budget, because a slow destination holds its payload for a long time. */
  readonly #memoryBudget = new MemoryBudget({ total: 36 * MB, each: 12 * MB });
  readonly #inUse = new Map<string, SharedPayload>();
  /**
   * Retrying queues ask for the same large event repeatedly, often before the previous copy has
   * been garbage-collected.
   */
  readonly #recent = new LRUCache<string, WeakRef<Payload>>({ max: 100 });

  constructor(journal: Journal, renderer: DeliveryRenderer) {
    this.#journal = journal;
    this.#renderer = renderer;
  }

  /**
   * Calls `use` with the delivery's payload, or with undefined if the event is no longer stored.
   */
  async using<Result>(
    workspaceId: string,
    deliveryId: string,
    use: (payload: Payload | undefined) => Promise<Result>,
  ): Promise<Result> {
    const delivery = await this.#journal.of(workspaceId).deliveries.find(workspaceId, deliveryId);
    if (!delivery) return use(undefined);
    const key = delivery.keptBytes > 0 ? delivery.id : delivery.eventId;
    const shared = this.#inUse.get(key) ?? { loaded: this.#load(delivery), users: 0 };
    this.#inUse.set(key, shared);
    shared.users += 1;
    let release: Release | undefined;
    try {
      const loaded = await shared.loaded;
      release = loaded.release;
      return await use(loaded.payload);
    } finally {
      shared.users -= 1;
      if (shared.users === 0) {
        this.#inUse.delete(key);
        release?.();
      }
    }
  }

  async #load(delivery: StoredDelivery): SharedPayload["loaded"] {
    const { workspaceId, eventId } = delivery;
    const bytes = delivery.keptBytes || delivery.event.bytes;
    const release = await this.#memoryBudget.for(bytes).take(workspaceId, bytes);
    try {
      const isCacheable = delivery.keptBytes === 0 && bytes > SMALL_BYTES;
      const cached = isCacheable ? this.#recent.get(eventId)?.deref() : undefined;
      const payload = cached ?? (await this.#encode(delivery));
      if (isCacheable && payload) this.#recent.set(eventId, new WeakRef(payload));
      return { payload, release };
    } catch (error) {
      release();
      throw error;
    }
  }

  async #encode(delivery: StoredDelivery): Promise<Payload | undefined> {
    const [message] = await this.#renderer.render([delivery], "http");
    const encode = (): Payload | undefined =>
      message && {
        eventId: delivery.eventId,
        json: Buffer.from(message.payload ?? "null"),
        headers: message.headers,
      };
    return runStep(delivery.workspaceId, encode);
  }
}
