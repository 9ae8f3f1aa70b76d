import type { Socket } from "node:net";
import { type Duplex, finished } from "node:stream";
import { SocketWrapper } from "../../../lib/sockets/socket-wrapper.js";

const MAX_LINES = 300;
const LINE_FEED = 10;

export class OversizedResponseError extends Error {}

/**
 * The socket that undici reads responses from. It closes the connection when a response has too
 * many lines, because undici uses about 100 times a short header's size in memory. If the headers
 * were complete by then, nothing is lost: at most the start of the body is used.
 */
export class ResponseSocket extends SocketWrapper {
  readonly #tcpSocket: Socket;
  #lines = 0;

  constructor(clearText: Duplex, tcpSocket: Socket) {
    super(clearText);
    this.#tcpSocket = tcpSocket;
    clearText.on("data", (chunk: Buffer) => this.#onData(chunk));
    finished(clearText, { writable: false }, this.endReading);
  }

  ref(): void {
    this.#tcpSocket.ref();
  }

  unref(): void {
    this.#tcpSocket.unref();
  }

  override _writev(chunks: { chunk: Buffer }[], done: () => void): void {
    // A write begins the next request, so the count starts again for its response.
    this.#lines = 0;
    super._writev(chunks, done);
  }

  #onData(chunk: Buffer): void {
    this.pushToReader(chunk);
    for (const byte of chunk) if (byte === LINE_FEED) this.#lines += 1;
    if (this.#lines > MAX_LINES)
      this.destroy(
        new OversizedResponseError(`its answer has more than ${MAX_LINES} lines before the body`),
      );
  }
}
