import { Duplex } from "node:stream";

/**
 * Stands between a connection and its reader. Writing goes straight through, and a subclass says when
 * the reader gets what came. It knows no backpressure: the reader must take all, or end it.
 */
export abstract class SocketWrapper extends Duplex {
  readonly #behind: Duplex;

  constructor(behind: Duplex) {
    super({ allowHalfOpen: false });
    this.#behind = behind;
  }

  override _read(): void {}

  /** An error comes by way of reading, after the answer that may explain it. */
  override _writev(pieces: { chunk: Buffer }[], done: () => void): void {
    this.#behind.cork();
    for (const [index, { chunk }] of pieces.entries())
      this.#behind.write(chunk, index === pieces.length - 1 ? () => done() : undefined);
    this.#behind.uncork();
  }

  override _final(done: () => void): void {
    this.#behind.end(() => done());
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#behind.destroy();
    done(error);
  }

  protected offer(piece: Buffer): void {
    if (this.destroyed) return;
    this.push(piece);
    // The stream would say so a tick later, when the turn is over.
    this.emit("readable");
  }

  protected readonly conclude = (error?: Error | null): void => {
    if (error) this.destroy(error);
    else this.push(null);
  };
}
