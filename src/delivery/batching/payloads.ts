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
  /** What the destination is told beside it. */
  headers: Record<string, string> | undefined;
}

interface Loan {
  loaded: Promise<{ payload: Payload | undefined; release: Release }>;
  borrowers: number;
}

/** Holds what is being sent to HTTP destinations. Lanes that send the same event share one copy. */
export class Payloads {
  readonly #journal: Journal;
  readonly #renderer: DeliveryRenderer;
  /** Its own, since a destination can take its time. */
  readonly #room = new MemoryBudget({ total: 36 * MB, each: 12 * MB });
  readonly #loans = new Map<string, Loan>();
  /** Lanes that retry come for the same large event again and again, often before it is collected. */
  readonly #lately = new LRUCache<string, WeakRef<Payload>>({ max: 100 });

  constructor(journal: Journal, renderer: DeliveryRenderer) {
    this.#journal = journal;
    this.#renderer = renderer;
  }

  /** `use` gets nothing if the event is gone. */
  async using<Result>(
    workspaceId: string,
    deliveryId: string,
    use: (payload: Payload | undefined) => Promise<Result>,
  ): Promise<Result> {
    const delivery = await this.#journal.of(workspaceId).deliveries.find(workspaceId, deliveryId);
    if (!delivery) return use(undefined);
    const key = delivery.keptBytes > 0 ? delivery.id : delivery.eventId;
    const loan = this.#loans.get(key) ?? { loaded: this.#load(delivery), borrowers: 0 };
    this.#loans.set(key, loan);
    loan.borrowers += 1;
    let release: Release | undefined;
    try {
      const loaded = await loan.loaded;
      release = loaded.release;
      return await use(loaded.payload);
    } finally {
      loan.borrowers -= 1;
      if (loan.borrowers === 0) {
        this.#loans.delete(key);
        release?.();
      }
    }
  }

  async #load(delivery: StoredDelivery): Loan["loaded"] {
    const { workspaceId, eventId } = delivery;
    const bytes = delivery.keptBytes || delivery.event.bytes;
    const release = await this.#room.for(bytes).take(workspaceId, bytes);
    try {
      const isShared = delivery.keptBytes === 0 && bytes > SMALL_BYTES;
      const known = isShared ? this.#lately.get(eventId)?.deref() : undefined;
      const payload = known ?? (await this.#encode(delivery));
      if (isShared && payload) this.#lately.set(eventId, new WeakRef(payload));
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
