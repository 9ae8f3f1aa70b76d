import { Duplex } from "node:stream";

/**
 * Wraps a connection. Writes go straight through, and a subclass decides when incoming data reaches
 * the reader. There is no backpressure: the reader must consume everything, or destroy the stream.
 */
export abstract class SocketWrapper extends Duplex {
  readonly #inner: Duplex;

  constructor(inner: Duplex) {
    super({ allowHalfOpen: false });
    this.#inner = inner;
  }

  override _read(): void {}

  /**
   * Write errors are ignored here. They also surface on the read side, after any response that may
   * explain them.
   */
  override _writev(pieces: { chunk: Buffer }[], done: () => void): void {
    this.#inner.cork();
    for (const [index, { chunk }] of pieces.entries())
      this.#inner.write(chunk, index === pieces.length - 1 ? () => done() : undefined);
    this.#inner.uncork();
  }

  override _final(done: () => void): void {
    this.#inner.end(() => done());
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#inner.destroy();
    done(error);
  }

  protected pushToReader(piece: Buffer): void {
    if (this.destroyed) return;
    this.push(piece);
    // The stream would emit this on the next tick, and the reader would parse outside this step.
    this.emit("readable");
  }

  protected readonly endReading = (error?: Error | null): void => {
    if (error) this.destroy(error);
    else this.push(null);
  };
}
