import { Pool } from "../lib/concurrency/pool.js";
import { SECOND } from "../lib/duration.js";
import { UserError } from "../lib/errors.js";
import type { Actor } from "../model/config/history.js";
import { type ContextParts, openContext, type WorkspaceContext } from "./context.js";

const CALLS_AT_ONCE = 4;

export interface ContextRequest {
  workspaceId: string;
  /** Each front has its own line, so that a busy script does not keep its admin from chat. */
  front: "api" | "chat" | "autocomplete";
  by: Actor;
  warn?(warning: string): void;
}

/** A suggestion that comes later than this is of no use. */
const PATIENCE_MS: Record<ContextRequest["front"], number> = {
  api: 30 * SECOND,
  chat: 30 * SECOND,
  autocomplete: SECOND,
};

/** Lets a few calls of each workspace work at once. What they hold in memory is thereby bounded. */
export class WorkspaceContexts {
  readonly #parts: ContextParts;
  readonly #seats = new Pool({ total: Number.POSITIVE_INFINITY, each: CALLS_AT_ONCE });

  constructor(parts: ContextParts) {
    this.#parts = parts;
  }

  async use<Result>(
    { workspaceId, front, by, warn = () => {} }: ContextRequest,
    work: (context: WorkspaceContext) => Promise<Result> | Result,
  ): Promise<Result> {
    const tenant = `${front} ${workspaceId}`;
    const release =
      this.#seats.tryTake(tenant) ??
      (await this.#seats.take(tenant, 1, AbortSignal.timeout(PATIENCE_MS[front])).catch(() => {
        throw new UserError(
          `A workspace has ${CALLS_AT_ONCE} calls worked on at a time, and this one waited too long. Make fewer at once.`,
          "RATE_LIMITED",
        ).retryAfter(5 * SECOND);
      }));
    try {
      return await work(openContext(this.#parts, workspaceId, by, warn));
    } finally {
      release();
    }
  }
}
