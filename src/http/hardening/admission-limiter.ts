import type { IncomingMessage } from "node:http";
import { setImmediate as nextTurn } from "node:timers/promises";
import { FairQueue } from "../../lib/concurrency/fair-queue.js";
import { KB, MB } from "../../lib/size.js";

/** How many requests begin before the others are heard. */
const AT_ONCE = 16;
/** Past this, a request begins for each that comes. */
const WAITING_BYTES = 48 * MB;
const REQUEST_BYTES = 8 * KB;
const HEADER_PART_BYTES = 64;
/** Node reads so much of a body before anybody asks for it. */
const READ_AHEAD_BYTES = 80 * KB;
const NAMED_WORKSPACE = /^\/(?:ingest|api\/organizations)\/(\w+)/;

/**
 * Keeps a crowd of requests from holding up the others. A request can only be told from the crowd
 * once its headers are read. So that comes first, and the rest of a crowd begins in turns.
 */
export class AdmissionLimiter {
  readonly #isWorkspace: (id: string) => boolean;
  /** By workspace. Other names can be made up, so they all count as one. */
  readonly #begun = new Map<string | undefined, number>();
  readonly #line = new FairQueue<{ bytes: number; begin(): void }>();
  #waitingBytes = 0;
  #isLettingIn = false;

  constructor(isWorkspace: (id: string) => boolean) {
    this.#isWorkspace = isWorkspace;
  }

  /** Calls `begin` now or in its turn. A sender's requests keep their order. */
  admit(request: IncomingMessage, begin: () => void): void {
    const { url = "", headers } = request;
    const named = NAMED_WORKSPACE.exec(url)?.[1];
    const workspace = named && this.#isWorkspace(named) ? named : undefined;
    const sender = workspace ?? headers.authorization ?? headers.cookie ?? url;
    if (!this.#line.has(sender) && this.#count(workspace) <= AT_ONCE) {
      begin();
      return;
    }
    // A sender may hang up while it waits, and a closed socket only knows an address it was asked for.
    void request.socket.remoteAddress;
    const bytes = bytesHeldBy(request);
    this.#line.push(sender, { bytes, begin });
    this.#waitingBytes += bytes;
    while (this.#waitingBytes > WAITING_BYTES) this.#beginNext();
    if (!this.#isLettingIn) void this.#letInByTurns();
  }

  #count(workspace: string | undefined): number {
    if (this.#begun.size === 0) void nextTurn().then(() => this.#begun.clear());
    const count = (this.#begun.get(workspace) ?? 0) + 1;
    this.#begun.set(workspace, count);
    return count;
  }

  async #letInByTurns(): Promise<void> {
    this.#isLettingIn = true;
    while (!this.#line.isEmpty) {
      await nextTurn();
      for (let count = 0; count < AT_ONCE; count += 1) this.#beginNext();
    }
    this.#isLettingIn = false;
  }

  #beginNext(): void {
    const [, next] = this.#line.shift(1) ?? [];
    if (!next) return;
    this.#waitingBytes -= next.bytes;
    next.begin();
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
