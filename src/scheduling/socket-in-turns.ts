import type { Socket } from "node:net";
import { Duplex } from "node:stream";
import { KB } from "../model/size.js";
import { inTurn } from "./main-thread.js";

const BYTES_PER_TURN = 4 * KB;

/** Options for connecting. Without them Node fetches 128 KB from each socket before any turn. */
export const SHORT_READS = {
  highWaterMark: BYTES_PER_TURN,
  onread: {
    buffer: Buffer.alloc(BYTES_PER_TURN),
    callback(this: Socket, length: number, buffer: Uint8Array): boolean {
      return this.push(Buffer.copyBytesFrom(buffer, 0, length));
    },
  },
};

/**
 * Stands in for a connection whose far end a workspace chose, so that what it says is parsed in turns.
 * It knows no backpressure: its reader must take all that comes, or end it.
 */
export class SocketInTurns extends Duplex {
  readonly #socket: Socket;

  constructor(workspaceId: string, socket: Socket) {
    super({ allowHalfOpen: false });
    this.#socket = socket;
    // A party of their own, so that a short answer does not wait behind its workspace's large work.
    this.#passOn(`the far ends of ${workspaceId}`).then(
      () => this.push(null),
      (error) => this.destroy(error),
    );
  }

  ref(): void {
    this.#socket.ref();
  }

  unref(): void {
    this.#socket.unref();
  }

  override _read(): void {}

  /** An error comes by way of reading, after the answer that may explain it. */
  override _writev(pieces: { chunk: Buffer }[], done: () => void): void {
    this.#socket.cork();
    for (const [index, { chunk }] of pieces.entries())
      this.#socket.write(chunk, index === pieces.length - 1 ? () => done() : undefined);
    this.#socket.uncork();
  }

  override _final(done: () => void): void {
    this.#socket.end(() => done());
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#socket.destroy();
    done(error);
  }

  protected offer(piece: Buffer): void {
    if (this.destroyed) return;
    this.push(piece);
    // The stream would say so a tick later, when the turn is over.
    this.emit("readable");
  }

  async #passOn(party: string): Promise<void> {
    for await (const bytes of this.#socket as AsyncIterable<Buffer>) {
      for (let start = 0; start < bytes.length && !this.destroyed; start += BYTES_PER_TURN)
        await inTurn(party, () => this.offer(bytes.subarray(start, start + BYTES_PER_TURN)));
    }
  }
}
