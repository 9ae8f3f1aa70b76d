import { SocketInTurns } from "../scheduling/socket-in-turns.js";

const MOST_LINES = 300;
const LINE_FEED = 10;

export class EndlessAnswerError extends Error {
  override message = `its answer has more than ${MOST_LINES} lines before the body`;
}

/**
 * Hangs up on an answer of very many lines, since undici keeps a hundred times the bytes of a short
 * header. If the head was whole by then, nothing is lost: the body is never used.
 */
export class AnswerSocket extends SocketInTurns {
  #lines = 0;

  override _writev(pieces: { chunk: Buffer }[], done: () => void): void {
    this.#lines = 0;
    super._writev(pieces, done);
  }

  protected override offer(piece: Buffer): void {
    super.offer(piece);
    for (const byte of piece) if (byte === LINE_FEED) this.#lines += 1;
    if (this.#lines > MOST_LINES) this.destroy(new EndlessAnswerError());
  }
}
