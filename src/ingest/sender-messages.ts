import { senderMessageKey } from "../jobs/incident-reports.js";
import { KeyedMutex } from "../lib/concurrency/keyed-mutex.js";
import { MemoryBudget } from "../lib/concurrency/memory-budget.js";
import { UserError } from "../lib/errors.js";
import { UNKNOWN_MESSAGE } from "../providers/core/provider.js";
import type { Journal } from "../storage/journal.js";

/** Finds the messages that a sender has posted through a source, and may get, edit or delete. */
export class SenderMessages {
  readonly #journal: Journal;
  /** A budget of its own, because `use` takes from the others while this one is held. */
  readonly #memoryBudget = new MemoryBudget();
  /** An edit builds on the message as it is, so two edits of one message must not overlap. */
  readonly #mutex = new KeyedMutex();

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  /** Calls `use` with the payload of the message's latest event. */
  withLatest<Result>(
    { workspaceId, sourceId, messageId }: Record<"workspaceId" | "sourceId" | "messageId", string>,
    use: (json: string) => Promise<Result>,
  ): Promise<Result> {
    const key = senderMessageKey(sourceId, messageId);
    return this.#mutex.run(key, async () => {
      const { incidents, events } = this.#journal.of(workspaceId);
      const [message] = await incidents.load(workspaceId, [key]);
      const exists = message && !message.latest.isDeletion;
      const [head] = exists ? await events.heads(workspaceId, [message.lastEventId]) : [];
      return this.#memoryBudget.use(workspaceId, head?.bytes ?? 0, async () => {
        const [event] = head ? await events.load([head]) : [];
        if (event) return use(event.json);
        throw new UserError(
          `${UNKNOWN_MESSAGE} Use the id that a post with ?wait=true returned. A message is forgotten once it is deleted, or has not changed for a week.`,
          "NOT_FOUND",
        );
      });
    });
  }
}
