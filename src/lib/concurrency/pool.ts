import { FairQueue } from "./fair-queue.js";

/** Returns the acquired amount to the pool. Calling it again does nothing. */
export type Release = () => void;

interface Waiter {
  amount: number;
  grant(release: Release): void;
}

/**
 * A weighted semaphore that tenants share, for resources such as connections or bytes. The waiting
 * tenant that has used the least (amount times duration) goes first.
 *
 * `total` limits all tenants together, and `each` limits one tenant. An amount above `each` is
 * granted once the tenant holds nothing else, and an amount above `total` once nobody does.
 */
export class Pool {
  readonly #total: number;
  readonly #perTenant: number;
  readonly #waiting = new FairQueue<Waiter>();
  readonly #held = new Map<string, number>();
  #inUse = 0;

  constructor({ total, each = total }: { total: number; each?: number }) {
    this.#total = total;
    this.#perTenant = each;
  }

  get isContended(): boolean {
    return !this.#waiting.isEmpty;
  }

  /** Acquires `amount` at once, or returns undefined if that would mean waiting. */
  tryTake(tenant: string, amount = 1): Release | undefined {
    const isFree =
      this.#waiting.isEmpty && this.#isWithinShare(tenant, amount) && this.#isAvailable(amount);
    return isFree ? this.#grant(tenant, amount) : undefined;
  }

  /** Waits for `amount`. Rejects with the signal's reason if the signal aborts first. */
  take(tenant: string, amount = 1, signal?: AbortSignal): Promise<Release> {
    return new Promise((resolve, reject) => {
      const waiter = { amount, grant: resolve };
      signal?.addEventListener("abort", () => {
        this.#waiting.remove(tenant, waiter);
        reject(signal.reason);
        this.#serve();
      });
      this.#waiting.push(tenant, waiter);
      this.#serve();
    });
  }

  async use<Result>(tenant: string, work: () => Promise<Result>, amount = 1): Promise<Result> {
    const release = this.tryTake(tenant, amount) ?? (await this.take(tenant, amount));
    try {
      return await work();
    } finally {
      release();
    }
  }

  #serve(): void {
    for (;;) {
      const next = this.#waiting.peek((tenant, { amount }) => this.#isWithinShare(tenant, amount));
      if (!next || !this.#isAvailable(next[1].amount)) return;
      const [tenant, waiter] = next;
      this.#waiting.serve(tenant, waiter, 0);
      waiter.grant(this.#grant(tenant, waiter.amount));
    }
  }

  #grant(tenant: string, amount: number): Release {
    let grantedAt: number | undefined = performance.now();
    this.#addHeld(tenant, amount);
    return () => {
      if (grantedAt === undefined) return;
      // Use is charged only under contention, since otherwise it delays no other tenant.
      if (this.isContended) this.#waiting.charge(tenant, amount * (performance.now() - grantedAt));
      grantedAt = undefined;
      this.#addHeld(tenant, -amount);
      this.#serve();
    };
  }

  #addHeld(tenant: string, amount: number): void {
    const held = (this.#held.get(tenant) ?? 0) + amount;
    if (held > 0) this.#held.set(tenant, held);
    else this.#held.delete(tenant);
    this.#inUse += amount;
  }

  #isWithinShare(tenant: string, amount: number): boolean {
    const held = this.#held.get(tenant);
    return held === undefined || held + amount <= this.#perTenant;
  }

  #isAvailable(amount: number): boolean {
    return this.#inUse === 0 || this.#inUse + amount <= this.#total;
  }
}
