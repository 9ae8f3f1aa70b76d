import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { SMALL_BYTES } from "../../lib/concurrency/memory-budget.js";
import { UserError } from "../../lib/errors.js";
import { KB } from "../../lib/size.js";
import { refuseSocket } from "../responses/respond.js";
import { ReadQueue } from "./read-queue.js";

/**
 * This much of a request's head (request line and headers) is parsed on arrival, without queueing.
 * So is a body whose Content-Length is at most `SMALL_BYTES`.
 */
const UNQUEUED_HEAD_BYTES = 4 * KB;
/** How much a connection may parse each time it reaches the front of the read queue. */
const BYTES_PER_STEP = 16 * KB;
/** Each call of the parser is charged at least this many bytes, however few it is given. */
const MIN_BYTES_PER_CALL = 256;
/** A connection is not read further while this many pipelined requests await a response. */
const MAX_UNANSWERED = 32;
/** Limits connections in the middle of a request. Each can buffer about 150 KB of unread data. */
const MAX_HALF_READ = 500;
const END_OF_HEAD = Buffer.from("\r\n\r\n");
const LINE_FEED = 10;

const readers = new WeakMap<Duplex, ConnectionReader>();
const readQueue = new ReadQueue();
/** The connections in the middle of a request, least recently read first. */
const halfRead = new Set<ConnectionReader>();

/**
 * Feeds one connection's bytes to Node's HTTP parser in small steps that are shared fairly between
 * connections. By itself, Node parses up to 2 MB from every connection before anything else may
 * run, which takes seconds if the data is one-byte chunks or pipelined requests.
 */
export class ConnectionReader {
  readonly #socket: Duplex;
  readonly #parse: (bytes: Buffer) => void;
  readonly #queuePosition = readQueue.register(() => this.#readStep());
  readonly #unanswered: IncomingMessage[] = [];
  /** The request whose head has been parsed and whose body is still arriving. */
  #request: IncomingMessage | undefined;
  /** How many more bytes may be parsed before the connection has to queue. */
  #byteBudget = UNQUEUED_HEAD_BYTES;
  /** Bytes of the current request's Content-Length that have not been parsed yet. */
  #bodyLeft = 0;
  #isBetweenRequests = true;
  #awaitsAnswer = false;
  #isStopped = false;

  static of(socket: Duplex): ConnectionReader | undefined {
    return readers.get(socket);
  }

  /**
   * Replaces the HTTP server's `data` listener on the socket. That listener is an undocumented part
   * of Node, so unless the socket has exactly one, this returns false and changes nothing.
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
    socket.off("data", this.#parse).on("data", this.#onData);
    socket.on("close", () => halfRead.delete(this));
  }

  /** Call this as soon as a request's head has been parsed. */
  noteRequest(request: IncomingMessage): void {
    this.#request = request;
    this.#bodyLeft = Number(request.headers["content-length"] ?? 0);
    if (this.#unanswered.push(request) === 1)
      this.#byteBudget = this.#bodyLeft <= SMALL_BYTES ? this.#bodyLeft : 0;
  }

  /** Call this when a response has been sent. */
  noteAnswer(): void {
    this.#unanswered.shift();
    if (this.#unanswered.length === 0) this.#byteBudget = UNQUEUED_HEAD_BYTES;
    if (this.#awaitsAnswer) this.#socket.resume();
    this.#awaitsAnswer = false;
  }

  /** Stops reading. Call this when the connection is upgraded to a WebSocket. */
  stop(): void {
    this.#isStopped = true;
    halfRead.delete(this);
    this.#socket.off("data", this.#onData);
  }

  readonly #onData = (bytes: Buffer): void => {
    let start = 0;
    while (
      start < bytes.length &&
      this.#byteBudget > 0 &&
      this.#mayParse() &&
      !this.#hasTooManyUnanswered()
    )
      start += this.#parseSome(bytes.subarray(start));
    if (this.#isStopped || this.#socket.destroyed) return;
    if (start > 0) halfRead.delete(this);
    if (start < bytes.length) this.#putBack(bytes.subarray(start));
    if (start < bytes.length || !this.#isBetweenRequests) this.#noteHalfRead();
  };

  #putBack(rest: Buffer): void {
    if (this.#mayParse() && this.#hasTooManyUnanswered()) this.#awaitsAnswer = true;
    else if (this.#mayParse()) this.#queuePosition.join();
    this.#socket.pause().unshift(rest);
  }

  #noteHalfRead(): void {
    const [stalest] = halfRead.add(this);
    if (stalest && halfRead.size > MAX_HALF_READ) stalest.#evict();
  }

  #evict(): void {
    const error = new UserError(
      `More than ${MAX_HALF_READ} requests are arriving at once, and this one waited longest. Send it again.`,
      "RATE_LIMITED",
    );
    halfRead.delete(this);
    // If an earlier request still awaits its response, the client would mistake the error for that
    // response. So close the connection without sending the error.
    if (this.#unanswered[0]?.complete) this.#socket.destroy();
    else refuseSocket(this.#socket, error);
    this.#request?.destroy(error);
  }

  #readStep(): void {
    this.#byteBudget = BYTES_PER_STEP;
    this.#socket.resume().read();
    this.#byteBudget = 0;
  }

  /**
   * Node pauses a socket while a request's body or the responses are not being consumed, and
   * resumes it by itself. Nothing may be parsed in between.
   */
  #mayParse(): boolean {
    return !this.#isStopped && !this.#socket.destroyed && !this.#socket.isPaused();
  }

  #hasTooManyUnanswered(): boolean {
    return this.#unanswered[MAX_UNANSWERED - 1]?.complete === true;
  }

  /**
   * Parses the next bytes and returns their number. It stops at the end of a head, or of a body
   * with a Content-Length.
   */
  #parseSome(bytes: Buffer): number {
    const size = Math.min(bytes.length, this.#byteBudget, this.#bodyLeft || lengthOfHead(bytes));
    // Leave the read queue first. If Node pauses the socket during this parse, a queued read must
    // not resume it.
    this.#queuePosition.leave();
    this.#byteBudget -= Math.max(size, MIN_BYTES_PER_CALL);
    this.#bodyLeft = Math.max(0, this.#bodyLeft - size);
    this.#parse(bytes.subarray(0, size));
    this.#isBetweenRequests = this.#request?.complete ?? false;
    if (this.#isBetweenRequests) this.#request = undefined;
    return size;
  }
}

/**
 * The number of bytes up to the first place where a head may end. The blank line that ends a head
 * may have begun in the previous chunk.
 */
function lengthOfHead(bytes: Buffer): number {
  if (bytes[0] === LINE_FEED) return 1;
  if (bytes[1] === LINE_FEED) return 2;
  const at = bytes.indexOf(END_OF_HEAD);
  return at < 0 ? bytes.length : at + END_OF_HEAD.length;
}
