import type { IncomingMessage, ServerResponse } from "node:http";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Pool } from "../scheduling/pool.js";

const turns = new Pool({ total: 1 });

/**
 * Reads and drops what is left of a body after the answer, since many senders only then look at
 * that. Node would do it from all connections at once, and hear nobody else for seconds.
 */
export function discardRestInTurns(request: IncomingMessage, response: ServerResponse): void {
  response.prependListener("finish", () => {
    if (!request.complete) discard(request).catch(() => request.destroy());
  });
}

async function discard(request: IncomingMessage): Promise<void> {
  for await (const _ of request) await turns.use("", nextTurn);
}
