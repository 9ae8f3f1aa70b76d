import { reshape } from "../deciding/reshape.js";
import { type Delivery, withAttempt } from "../model/delivery.js";
import { UserError } from "../model/errors.js";
import type { Message } from "../model/message.js";
import type { Workspace } from "../model/workspace.js";
import type { Journal } from "../storage/journal.js";
import type { Sandbox } from "../transforms/sandbox.js";

/** After this long the lane posts what is ready, before it transforms more. */
const BUDGET_MS = 200;

/** Runs transforms in the lane, after the commit: the sender never waits for users' code. */
export class Transformer {
  readonly #journal: Journal;
  readonly #sandbox: Sandbox;

  constructor(journal: Journal, sandbox: Sandbox) {
    this.#journal = journal;
    this.#sandbox = sandbox;
  }

  /** Readies deliveries from the head of a lane. Returns the ids of those whose transform failed. */
  async prepare(workspace: Workspace, due: readonly Delivery[]): Promise<string[]> {
    const results: [Delivery, Message | UserError][] = [];
    const deadline = performance.now() + BUDGET_MS;
    for (const delivery of due.filter(({ transform }) => transform === "due")) {
      results.push([delivery, await this.#reshape(workspace, delivery)]);
      if (performance.now() > deadline) break;
    }
    await this.#journal.write([], async ({ deliveries }) => {
      for (const [{ id, attempts }, result] of results) {
        if (!(result instanceof UserError)) await deliveries.setTransformed(id, result);
        else
          await deliveries.mark(
            [id],
            "failed",
            withAttempt(attempts, { at: Date.now(), error: result.message }),
          );
      }
    });
    return results.flatMap(([{ id }, result]) => (result instanceof UserError ? id : []));
  }

  async #reshape(workspace: Workspace, delivery: Delivery): Promise<Message | UserError> {
    const event = await this.#journal.events.latest({
      workspaceId: workspace.id,
      id: delivery.eventId,
    });
    if (!event) return new UserError("Its event is no longer stored.");
    return reshape(this.#sandbox, workspace, event, delivery).catch((error: unknown) => {
      if (error instanceof UserError) return error;
      throw error;
    });
  }
}
