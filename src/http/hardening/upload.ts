import type { IncomingMessage } from "node:http";
import bytes from "bytes";
import { SMALL_BYTES } from "../../lib/concurrency/memory-budget.js";
import { Pool, type Release } from "../../lib/concurrency/pool.js";
import { SECOND } from "../../lib/duration.js";
import { UserError } from "../../lib/errors.js";
import { MB } from "../../lib/size.js";

const BODY_SECONDS = 15;
const WAIT_SECONDS = 12;
/** While others wait for its room, a large body must bring another `SMALL_BYTES` in this time. */
const PACE_MS = SECOND;
/** For the beginnings of all bodies that have no room of their own. */
const BEGINNINGS_BYTES = 32 * MB;

export interface Allowance {
  /** Whose turns and whose room it takes. */
  tenant: string;
  limit: number;
  /** The setting that the limit comes from, if any. */
  setting?: string;
}

const room = new Pool({ total: 18 * MB, each: 6 * MB });
/** Oldest first. */
const beginnings = new Set<Upload>();
let beginningsBytes = 0;

/**
 * A request's body on its way in. A small one is simply read. A large one waits for room, unread,
 * so that any number of them take the same memory.
 */
export class Upload {
  readonly #request: IncomingMessage;
  readonly #allowance: Allowance;
  #chunks: Buffer[] = [];
  #size = 0;
  #begun = 0;
  #release: Release | undefined;
  #timers: NodeJS.Timeout[] = [];
  #taking: Promise<void> | undefined;
  #waiting: AbortController | undefined;
  #fail: (error: unknown) => void = () => {};

  constructor(request: IncomingMessage, allowance: Allowance) {
    this.#request = request;
    this.#allowance = allowance;
  }

  /** It refuses as soon as a limit is passed. */
  collect(): Promise<Buffer> {
    const request = this.#request;
    if (Number(request.headers["content-length"]) > this.#allowance.limit)
      throw tooLarge(this.#allowance);
    if (request.destroyed) return Promise.resolve(this.#leftBehind());
    return new Promise((resolve, reject) => {
      const keep = (chunk: Buffer): void => this.#keep(chunk);
      this.#fail = (error) => {
        request.off("data", keep).pause();
        this.#settle();
        reject(error);
      };
      this.#startDeadline();
      request.on("data", keep);
      request.on("error", () => this.#fail(whyBrokenOff(request)));
      request.on("end", () => {
        const [only, second] = this.#chunks;
        resolve(only && !second ? only : Buffer.concat(this.#chunks));
        this.#settle();
      });
    });
  }

  /** Room for as much as the body can come to. */
  takeRoom(): Promise<void> {
    this.#taking ??= this.#take();
    return this.#taking;
  }

  async #take(): Promise<void> {
    const { tenant, limit } = this.#allowance;
    const { "content-length": length, "content-encoding": encoding } = this.#request.headers;
    const waiting = new AbortController();
    this.#waiting = waiting;
    const timer = setTimeout(() => waiting.abort(crowded()), WAIT_SECONDS * SECOND);
    try {
      this.#release = await room.take(
        tenant,
        encoding || !length ? limit : Number(length),
        waiting.signal,
      );
    } finally {
      clearTimeout(timer);
    }
  }

  release(): void {
    this.#waiting?.abort();
    this.#release?.();
  }

  /** The body of a sender that did not wait for its turn. Such a request emits nothing more. */
  #leftBehind(): Buffer {
    if (!this.#request.complete) throw whyBrokenOff(this.#request);
    const body: Buffer = this.#request.read() ?? Buffer.alloc(0);
    if (body.length > this.#allowance.limit) throw tooLarge(this.#allowance);
    return body;
  }

  #keep(chunk: Buffer): void {
    this.#size += chunk.length;
    this.#chunks.push(chunk);
    if (this.#size > this.#allowance.limit) this.#fail(tooLarge(this.#allowance));
    else if (!this.#release && !this.#isSmallAndWhole()) {
      this.#noteBeginning(this.#size);
      if (this.#size > SMALL_BYTES) void this.#waitForRoom();
      for (const oldest of beginnings) {
        if (beginningsBytes <= BEGINNINGS_BYTES) break;
        oldest.#fail(crowded());
      }
    }
  }

  #isSmallAndWhole(): boolean {
    return (
      this.#size <= SMALL_BYTES && this.#size === Number(this.#request.headers["content-length"])
    );
  }

  async #waitForRoom(): Promise<void> {
    this.#request.pause();
    this.#stopTimers();
    try {
      await this.takeRoom();
    } catch (error) {
      return this.#fail(error);
    }
    if (this.#chunks.length === 0) return;
    this.#noteBeginning(0);
    this.#startDeadline();
    this.#keepPace();
    this.#request.resume();
  }

  #startDeadline(): void {
    const late = (): void =>
      this.#fail(new UserError(`The body must arrive within ${BODY_SECONDS} seconds.`, "TOO_SLOW"));
    this.#timers.push(setTimeout(late, BODY_SECONDS * SECOND));
  }

  #keepPace(): void {
    let before = this.#size;
    const check = (): void => {
      if (room.isContended && this.#size - before < SMALL_BYTES) {
        this.#fail(
          new UserError(
            "While others wait, a large body must arrive at 64 KB a second or more.",
            "TOO_SLOW",
          ),
        );
      }
      before = this.#size;
    };
    this.#timers.push(setInterval(check, PACE_MS));
  }

  #noteBeginning(size: number): void {
    beginningsBytes += size - this.#begun;
    this.#begun = size;
    if (size > 0) beginnings.add(this);
    else beginnings.delete(this);
  }

  #settle(): void {
    this.#chunks = [];
    this.#noteBeginning(0);
    this.#stopTimers();
  }

  #stopTimers(): void {
    for (const timer of this.#timers.splice(0)) clearTimeout(timer);
  }
}

export function tooLarge({ limit, setting }: Allowance): UserError {
  return new UserError(
    `The body is larger than ${bytes.format(limit)}. Send less at a time${setting ? `, or raise ${setting}` : ""}.`,
    "TOO_LARGE",
  );
}

function whyBrokenOff({ errored }: IncomingMessage): UserError {
  return errored instanceof UserError
    ? errored
    : new UserError("The sender hung up before the end of the body.");
}

function crowded(): UserError {
  return new UserError(
    `Bodies over 64 KB take turns, and wait ${WAIT_SECONDS} seconds at most. Too many are under way: send this one again.`,
    "RATE_LIMITED",
  ).retryAfter(5 * SECOND);
}
