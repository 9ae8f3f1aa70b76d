import { Pool } from "../lib/concurrency/pool.js";
import { SECOND } from "../lib/duration.js";
import { UserError } from "../lib/errors.js";
import type { Actor } from "../model/config/history.js";
import { type ContextParts, openContext, type WorkspaceContext } from "./context.js";
import { confineContext } from "./namespace-context.js";

const MAX_CONCURRENT_CALLS = 4;

export interface ContextRequest {
  workspaceId: string;
  /** Confines the context to what this Kubernetes namespace made. */
  namespace?: string | undefined;
  /**
   * Where the call comes from. Each value has a separate concurrency limit, so that a busy API
   * script or a crowd of members cannot keep an admin from using slash commands.
   */
  front: "api" | "chat" | "autocomplete" | "members";
  by: Actor;
  /** Called when a change touches a resource that its owner will revert. */
  warn?(warning: string): void;
}

/** How long a call may wait for a free slot. A suggestion is useless after about a second. */
const MAX_WAIT_MS: Record<ContextRequest["front"], number> = {
  api: 30 * SECOND,
  chat: 30 * SECOND,
  autocomplete: SECOND,
  members: 5 * SECOND,
};

/**
 * Hands out workspace contexts, and limits how many calls of one workspace run concurrently. The
 * limit bounds the memory that those calls hold.
 */
export class WorkspaceContexts {
  readonly #parts: ContextParts;
  readonly #slots = new Pool({ total: Number.POSITIVE_INFINITY, each: MAX_CONCURRENT_CALLS });

  constructor(parts: ContextParts) {
    this.#parts = parts;
  }

  async use<Result>(
    { workspaceId, namespace, front, by, warn = () => {} }: ContextRequest,
    work: (context: WorkspaceContext) => Promise<Result> | Result,
  ): Promise<Result> {
    const tenant = `${front} ${workspaceId}`;
    const release =
      this.#slots.tryTake(tenant) ??
      (await this.#slots.take(tenant, 1, AbortSignal.timeout(MAX_WAIT_MS[front])).catch(() => {
        throw new UserError(
          `The relay handles ${MAX_CONCURRENT_CALLS} calls per workspace at a time, and this call waited too long. Make fewer calls at once.`,
          "RATE_LIMITED",
        ).retryAfter(5 * SECOND);
      }));
    try {
      const context = openContext(this.#parts, workspaceId, by, warn);
      return await work(namespace ? confineContext(this.#parts, context, namespace) : context);
    } finally {
      release();
    }
  }
}
