import type { Socket } from "node:net";
import { type Duplex, finished } from "node:stream";
import { SocketWrapper } from "../../../lib/sockets/socket-wrapper.js";

const MOST_LINES = 300;
const LINE_FEED = 10;

export class OversizedResponseError extends Error {}

/**
 * What undici takes for a socket. It hangs up on an answer of very many lines, since undici keeps a hundred
 * times the bytes of a short header. If the head was whole by then, nothing is lost: the body is never used.
 */
export class ResponseSocket extends SocketWrapper {
  readonly #wire: Socket;
  #lines = 0;

  constructor(clearText: Duplex, wire: Socket) {
    super(clearText);
    this.#wire = wire;
    clearText.on("data", (piece: Buffer) => this.#take(piece));
    finished(clearText, { writable: false }, this.conclude);
  }

  ref(): void {
    this.#wire.ref();
  }

  unref(): void {
    this.#wire.unref();
  }

  override _writev(pieces: { chunk: Buffer }[], done: () => void): void {
    this.#lines = 0;
    super._writev(pieces, done);
  }

  #take(piece: Buffer): void {
    this.offer(piece);
    for (const byte of piece) if (byte === LINE_FEED) this.#lines += 1;
    if (this.#lines > MOST_LINES)
      this.destroy(
        new OversizedResponseError(`its answer has more than ${MOST_LINES} lines before the body`),
      );
  }
}
