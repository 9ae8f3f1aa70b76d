import { FairQueue } from "./fair-queue.js";

/** Gives back what was taken. Calling it again does nothing. */
export type Release = () => void;

interface Waiter {
  amount: number;
  grant(release: Release): void;
}

/**
 * Something that parties borrow and give back, such as connections or bytes. Whoever has held the
 * least goes first. An amount past a limit is lent once it can be had alone.
 */
export class Pool {
  readonly #total: number;
  readonly #each: number;
  readonly #waiting = new FairQueue<Waiter>();
  readonly #held = new Map<string, number>();
  #lent = 0;

  constructor({ total, each = total }: { total: number; each?: number }) {
    this.#total = total;
    this.#each = each;
  }

  get isContended(): boolean {
    return !this.#waiting.isEmpty;
  }

  /** Undefined when it would mean waiting. */
  tryTake(tenant: string, amount = 1): Release | undefined {
    const isFree =
      this.#waiting.isEmpty && this.#isWithinShare(tenant, amount) && this.#isThere(amount);
    return isFree ? this.#lend(tenant, amount) : undefined;
  }

  /** Rejects with the signal's reason if that aborts first. */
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
      if (!next || !this.#isThere(next[1].amount)) return;
      const [tenant, waiter] = next;
      this.#waiting.serve(tenant, waiter, 0);
      waiter.grant(this.#lend(tenant, waiter.amount));
    }
  }

  #lend(tenant: string, amount: number): Release {
    let lentAt: number | undefined = performance.now();
    this.#hold(tenant, amount);
    return () => {
      if (lentAt === undefined) return;
      // Without a contest, a party's use takes nothing from anybody.
      if (this.isContended) this.#waiting.charge(tenant, amount * (performance.now() - lentAt));
      lentAt = undefined;
      this.#hold(tenant, -amount);
      this.#serve();
    };
  }

  #hold(tenant: string, amount: number): void {
    const held = (this.#held.get(tenant) ?? 0) + amount;
    if (held > 0) this.#held.set(tenant, held);
    else this.#held.delete(tenant);
    this.#lent += amount;
  }

  #isWithinShare(tenant: string, amount: number): boolean {
    const held = this.#held.get(tenant);
    return held === undefined || held + amount <= this.#each;
  }

  #isThere(amount: number): boolean {
    return this.#lent === 0 || this.#lent + amount <= this.#total;
  }
}
