import type { QueueScheduler } from "../delivery/queue/scheduler.js";
import { raiseEvent } from "../features/notices/raise.js";
import { MODERATION } from "../jobs/alarm-look.js";
import { clock } from "../lib/time/clock.js";
import { takesNotices } from "../model/config/destination.js";
import type { Directory } from "../model/config/workspace.js";
import type { QueueKey } from "../model/events/delivery.js";
import type { ModeratorAction } from "../model/events/notice.js";
import type { Journal } from "../storage/journal.js";
import type { Tables } from "../storage/tables/tables.js";

export interface LogParts {
  workspaceId: string;
  directory: Directory;
  journal: Journal;
  queues: QueueScheduler;
}

type Action = Omit<ModeratorAction, "userId">;

/** Stores what one moderator does as events, and queues them for the channel of `/relay notify`. */
export class ModerationLog {
  readonly #parts: LogParts;

  constructor(
    parts: LogParts,
    readonly userId: string,
  ) {
    this.#parts = parts;
  }

  async record(action: Action): Promise<void> {
    const { workspaceId: id, journal } = this.#parts;
    this.wake(await journal.write(id, [id], (tables) => this.recordIn(tables, action)));
  }

  /** For a transaction that holds the workspace's lock. Returns the queues to wake after its commit. */
  recordIn(tables: Tables, action: Action): Promise<QueueKey[]> {
    const workspace = this.#parts.directory.workspace(this.#parts.workspaceId);
    const destinationIds = workspace.destinations.filter(takesNotices).map(({ id }) => id);
    const payload = { userId: this.userId, ...action };
    return raiseEvent(tables, workspace, clock.now(), {
      type: MODERATION,
      payload,
      destinationIds,
    });
  }

  wake(queues: readonly QueueKey[]): void {
    for (const queue of queues) this.#parts.queues.wake(queue);
  }
}
