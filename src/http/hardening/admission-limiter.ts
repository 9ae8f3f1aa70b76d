import type { IncomingMessage } from "node:http";
import { setImmediate as yieldToEventLoop } from "node:timers/promises";
import { connectionsAccepted } from "../../lib/concurrency/connection-burst.js";
import { FairQueue } from "../../lib/concurrency/fair-queue.js";
import { KB, MB } from "../../lib/size.js";

/** How many requests start in one tick of the event loop: per workspace, and from the queue. */
const STARTS_PER_TICK = 16;
/** When queued requests hold more memory than this, the excess is started immediately. */
const MAX_QUEUED_BYTES = 48 * MB;
/** Estimates of the memory that a request, and each header name or value, takes. */
const REQUEST_BYTES = 8 * KB;
const HEADER_PART_BYTES = 64;
/** Node buffers up to this much of a body before the application reads it. */
const READ_AHEAD_BYTES = 80 * KB;
const WORKSPACE_IN_PATH = /^\/(?:ingest|api\/organizations)\/(\w+)/;

/**
 * Keeps a flood of requests from delaying other senders. A request's sender is only known once its
 * headers are parsed. So in each tick only a few requests start at once, and the rest wait in a
 * queue that is fair between senders, which leaves time to parse new requests' headers.
 */
export class AdmissionLimiter {
  readonly #isWorkspace: (id: string) => boolean;
  /**
   * Requests counted in this tick, by workspace id. Unknown ids can be invented at will, so they
   * all share the key `undefined`.
   */
  readonly #countsThisTick = new Map<string | undefined, number>();
  readonly #queue = new FairQueue<{ bytes: number; start(): void }>();
  #queuedBytes = 0;
  #isDraining = false;

  constructor(isWorkspace: (id: string) => boolean) {
    this.#isWorkspace = isWorkspace;
  }

  /** Calls `start` now, or queues the call. One sender's requests keep their order. */
  admit(request: IncomingMessage, start: () => void): void {
    const { url = "", headers } = request;
    const idInPath = WORKSPACE_IN_PATH.exec(url)?.[1];
    const workspace = idInPath && this.#isWorkspace(idInPath) ? idInPath : undefined;
    const sender = workspace ?? headers.authorization ?? headers.cookie ?? url;
    if (!this.#queue.has(sender) && this.#count(workspace) <= STARTS_PER_TICK) {
      start();
      return;
    }
    // A sender may disconnect while queued. A closed socket only reports its address if the address
    // was read before, so read it now.
    void request.socket.remoteAddress;
    const bytes = bytesHeldBy(request);
    this.#queue.push(sender, { bytes, start });
    this.#queuedBytes += bytes;
    while (this.#queuedBytes > MAX_QUEUED_BYTES) this.#startNext();
    if (!this.#isDraining) void this.#drain();
  }

  /** Counts a request, and returns the workspace's total for this tick. */
  #count(workspace: string | undefined): number {
    if (this.#countsThisTick.size === 0)
      void yieldToEventLoop().then(() => this.#countsThisTick.clear());
    const count = (this.#countsThisTick.get(workspace) ?? 0) + 1;
    this.#countsThisTick.set(workspace, count);
    return count;
  }

  async #drain(): Promise<void> {
    this.#isDraining = true;
    while (!this.#queue.isEmpty) {
      await yieldToEventLoop();
      await connectionsAccepted();
      for (let count = 0; count < STARTS_PER_TICK; count += 1) this.#startNext();
    }
    this.#isDraining = false;
  }

  #startNext(): void {
    const [, next] = this.#queue.shift(1) ?? [];
    if (!next) return;
    this.#queuedBytes -= next.bytes;
    next.start();
  }
}

function bytesHeldBy({ headers, rawHeaders }: IncomingMessage): number {
  const length = headers["transfer-encoding"] ? READ_AHEAD_BYTES : headers["content-length"];
  return (
    REQUEST_BYTES +
    rawHeaders.length * HEADER_PART_BYTES +
    Math.min(Number(length ?? 0), READ_AHEAD_BYTES)
  );
}
