import type { Sandbox } from "../../engine/transforms/sandbox.js";
import { runTransform } from "../../jobs/transform.js";
import { KeyedMutex } from "../../lib/concurrency/keyed-mutex.js";
import type { MemoryBudget } from "../../lib/concurrency/memory-budget.js";
import { UserError } from "../../lib/errors.js";
import { MB } from "../../lib/size.js";
import { clock } from "../../lib/time/clock.js";
import type { Workspace } from "../../model/config/workspace.js";
import { type StoredDelivery, withAttempt } from "../../model/events/delivery.js";
import { heldBackIn } from "../../storage/formats/delivery-row.js";
import type { Journal } from "../../storage/journal.js";

/** After this much time or output, the queue posts what is ready before it transforms more. */
const BUDGET = { ms: 200, bytes: MB / 2 };

/**
 * Runs transforms in the destination's queue, after the commit, so that a webhook's sender never
 * waits for users' code.
 */
export class Transformer {
  readonly #journal: Journal;
  readonly #sandbox: Sandbox;
  readonly #memoryBudget: MemoryBudget;
  /** One queue of a workspace transforms at a time, so that unsaved results do not pile up. */
  readonly #mutex = new KeyedMutex();

  constructor(journal: Journal, sandbox: Sandbox, memoryBudget: MemoryBudget) {
    this.#journal = journal;
    this.#sandbox = sandbox;
    this.#memoryBudget = memoryBudget;
  }

  /**
   * Runs the pending transforms at the head of a queue, within `BUDGET`, and stores the results.
   * Returns the ids of the deliveries whose transform failed.
   */
  prepare(workspace: Workspace, due: readonly StoredDelivery[]): Promise<string[]> {
    return this.#mutex.run(workspace.id, async () => {
      const results: [StoredDelivery, string | UserError][] = [];
      const deadline = performance.now() + BUDGET.ms;
      let bytes = 0;
      for (const delivery of due.filter(({ transform }) => transform === "due")) {
        const result = await this.#memoryBudget.use(workspace.id, delivery.event.bytes, () =>
          this.#transform(workspace, delivery),
        );
        results.push([delivery, result]);
        bytes += typeof result === "string" ? result.length : 0;
        if (performance.now() > deadline || bytes > BUDGET.bytes) break;
      }
      await this.#save(workspace.id, results);
      return results.flatMap(([{ id }, result]) => (result instanceof UserError ? id : []));
    });
  }

  /** Returns the transformed message as JSON, or the error that fails the delivery. */
  async #transform(workspace: Workspace, delivery: StoredDelivery): Promise<string | UserError> {
    const { events, deliveries } = this.#journal.of(workspace.id);
    const [event] = await events.load([delivery.event]);
    if (!event) return new UserError("Its event is no longer stored.");
    // Journal format 1 kept the count in the message, where it has to stay for a replay.
    const isFormat1 = delivery.delayMs === undefined;
    const note = isFormat1
      ? (await deliveries.keptMessages([delivery.id])).get(delivery.id)?.note
      : undefined;
    const heldBack = delivery.heldBack ?? heldBackIn(note);
    try {
      return JSON.stringify({
        ...(await runTransform(this.#sandbox, workspace, event, { ...delivery, heldBack })),
        note,
      });
    } catch (error) {
      if (error instanceof UserError) return error;
      throw error;
    }
  }

  #save(
    workspaceId: string,
    results: readonly [StoredDelivery, string | UserError][],
  ): Promise<void> {
    return this.#journal.write(workspaceId, [workspaceId], async ({ deliveries, usage }) => {
      for (const [delivery, result] of results) {
        const { id, eventId, attempts } = delivery;
        if (typeof result === "string") {
          await usage.addFor(
            workspaceId,
            eventId,
            await deliveries.setTransformed(delivery, result),
          );
        } else {
          await deliveries.mark(
            [id],
            "failed",
            withAttempt(attempts, { at: clock.now(), error: result.message }),
          );
        }
      }
    });
  }
}
