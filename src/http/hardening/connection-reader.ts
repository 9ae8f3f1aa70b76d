import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { SMALL_BYTES } from "../../lib/concurrency/memory-budget.js";
import { UserError } from "../../lib/errors.js";
import { KB } from "../../lib/size.js";
import { refuseSocket } from "../responses/respond.js";
import { ReadQueue } from "./read-queue.js";

/** So much of a head is parsed as it comes, and then a small body with a length. */
const FREE_HEAD_BYTES = 4 * KB;
const BYTES_PER_TURN = 16 * KB;
/** What a call of the parser counts as, however little it is given. */
const BYTES_PER_CALL = 256;
/** A sender that does not wait for its answers is read no further ahead. */
const MOST_UNANSWERED = 32;
/** Each can hold some 150 KB that nobody has asked for yet. */
const MOST_HALF_READ = 500;
const END_OF_HEAD = Buffer.from("\r\n\r\n");
const LINE_FEED = 10;

const readers = new WeakMap<Duplex, ConnectionReader>();
const line = new ReadQueue();
/** The connections in the middle of a request. The first has gone longest without being read. */
const halfRead = new Set<ConnectionReader>();

/**
 * Feeds Node's HTTP parser in turns. By itself it takes 2 MB from every connection before anything
 * else may happen, and one-letter chunks or request after request make that seconds.
 */
export class ConnectionReader {
  readonly #socket: Duplex;
  readonly #parse: (bytes: Buffer) => void;
  readonly #place = line.placeFor(() => this.#takeTurn());
  readonly #unanswered: IncomingMessage[] = [];
  /** From the end of its head to the end of its body. */
  #request: IncomingMessage | undefined;
  #allowance = FREE_HEAD_BYTES;
  /** Of a body with a length. */
  #bodyLeft = 0;
  #isBetweenRequests = true;
  #awaitsAnswer = false;
  #isStopped = false;

  static of(socket: Duplex): ConnectionReader | undefined {
    return readers.get(socket);
  }

  /**
   * Takes the place of the server's own `data` listener, which is not a documented part of Node.
   * Returns false, and leaves the socket alone, unless exactly that listener is there.
   */
  static attach(socket: Duplex): boolean {
    const [parse, ...others] = socket.listeners("data");
    if (!parse || others.length > 0) return false;
    readers.set(socket, new ConnectionReader(socket, parse as (bytes: Buffer) => void));
    return true;
  }

  private constructor(socket: Duplex, parse: (bytes: Buffer) => void) {
    this.#socket = socket;
    this.#parse = parse;
    socket.off("data", this.#parse).on("data", this.#take);
    socket.on("close", () => halfRead.delete(this));
  }

  /** As soon as its head is parsed. */
  noteRequest(request: IncomingMessage): void {
    this.#request = request;
    this.#bodyLeft = Number(request.headers["content-length"] ?? 0);
    if (this.#unanswered.push(request) === 1)
      this.#allowance = this.#bodyLeft <= SMALL_BYTES ? this.#bodyLeft : 0;
  }

  noteAnswer(): void {
    this.#unanswered.shift();
    if (this.#unanswered.length === 0) this.#allowance = FREE_HEAD_BYTES;
    if (this.#awaitsAnswer) this.#socket.resume();
    this.#awaitsAnswer = false;
  }

  /** For when the connection is HTTP no longer. */
  stop(): void {
    this.#isStopped = true;
    halfRead.delete(this);
    this.#socket.off("data", this.#take);
  }

  readonly #take = (bytes: Buffer): void => {
    let start = 0;
    while (start < bytes.length && this.#allowance > 0 && this.#isWanted() && !this.#isFarAhead())
      start += this.#parseSome(bytes.subarray(start));
    if (this.#isStopped || this.#socket.destroyed) return;
    if (start > 0) halfRead.delete(this);
    if (start < bytes.length) this.#putBack(bytes.subarray(start));
    if (start < bytes.length || !this.#isBetweenRequests) this.#noteHalfRead();
  };

  #putBack(rest: Buffer): void {
    if (this.#isWanted() && this.#isFarAhead()) this.#awaitsAnswer = true;
    else if (this.#isWanted()) this.#place.join();
    this.#socket.pause().unshift(rest);
  }

  #noteHalfRead(): void {
    const [stalest] = halfRead.add(this);
    if (stalest && halfRead.size > MOST_HALF_READ) stalest.#dismiss();
  }

  #dismiss(): void {
    const error = new UserError(
      `More than ${MOST_HALF_READ} requests are arriving at once, and this one waited longest. Send it again.`,
      "RATE_LIMITED",
    );
    halfRead.delete(this);
    // Otherwise it would pass for the answer to an earlier request.
    if (this.#unanswered[0]?.complete) this.#socket.destroy();
    else refuseSocket(this.#socket, error);
    this.#request?.destroy(error);
  }

  #takeTurn(): void {
    this.#allowance = BYTES_PER_TURN;
    this.#socket.resume().read();
    this.#allowance = 0;
  }

  /** The server pauses a socket whose body or answers nobody takes, and resumes it by itself. */
  #isWanted(): boolean {
    return !this.#isStopped && !this.#socket.destroyed && !this.#socket.isPaused();
  }

  #isFarAhead(): boolean {
    return this.#unanswered[MOST_UNANSWERED - 1]?.complete === true;
  }

  /** Never past the end of a head, or of a body with a length. Returns how many it took. */
  #parseSome(bytes: Buffer): number {
    const size = Math.min(bytes.length, this.#allowance, this.#bodyLeft || lengthOfHead(bytes));
    // If the server pauses the socket now, no turn must resume it.
    this.#place.leave();
    this.#allowance -= Math.max(size, BYTES_PER_CALL);
    this.#bodyLeft = Math.max(0, this.#bodyLeft - size);
    this.#parse(bytes.subarray(0, size));
    this.#isBetweenRequests = this.#request?.complete ?? false;
    if (this.#isBetweenRequests) this.#request = undefined;
    return size;
  }
}

/** Up to where a head may end. Its blank line can have begun in the bytes before. */
function lengthOfHead(bytes: Buffer): number {
  if (bytes[0] === LINE_FEED) return 1;
  if (bytes[1] === LINE_FEED) return 2;
  const at = bytes.indexOf(END_OF_HEAD);
  return at < 0 ? bytes.length : at + END_OF_HEAD.length;
}
