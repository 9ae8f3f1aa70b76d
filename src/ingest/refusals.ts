import type { Logger } from "pino";
import { clock } from "../lib/time/clock.js";
import { INSTALLATION, type Journal } from "../storage/journal.js";
import type { Refusal } from "../storage/tables/refusals.js";

const FLUSH_MS = 1000;
const MAX_REASON_LENGTH = 600;

/**
 * Records refused requests for `/relay why`. They are aggregated by source and status, and written
 * and logged once a second, however many there are.
 */
export class Refusals {
  readonly #journal: Journal;
  readonly #log: Logger;
  #unwritten = new Map<string, Refusal>();
  #timer: NodeJS.Timeout | undefined;
  #writing: Promise<void> = Promise.resolve();

  constructor(journal: Journal, log: Logger) {
    this.#log = log;
    this.#journal = journal;
  }

  note(refusal: Omit<Refusal, "count" | "lastAt">): void {
    const key = `${refusal.sourceId} ${refusal.status}`;
    const count = (this.#unwritten.get(key)?.count ?? 0) + 1;
    const reason = refusal.reason.slice(0, MAX_REASON_LENGTH);
    this.#unwritten.set(key, { ...refusal, reason, count, lastAt: clock.now() });
    this.#timer ??= setTimeout(() => void this.flush(), FLUSH_MS).unref();
  }

  async list(workspaceId: string, which?: "empty"): Promise<Refusal[]> {
    await this.flush();
    return this.#journal.of(workspaceId).refusals.list(workspaceId, which);
  }

  flush(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const refusals = [...this.#unwritten.values()];
    this.#unwritten = new Map();
    for (const { workspaceId: workspace, sourceId: source, status, count, reason } of refusals) {
      if (status >= 300) this.#log.warn({ workspace, source, status, count, reason }, "refused");
    }
    if (refusals.length > 0) {
      this.#writing = this.#journal
        .write(INSTALLATION, ["refusals"], (tables) => tables.refusals.add(refusals))
        // The refusals are also in the log, and other users of storage will report its failure.
        .catch(() => {});
    }
    return this.#writing;
  }
}
