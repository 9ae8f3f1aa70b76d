import type { IncomingMessage } from "node:http";
import bytes from "bytes";
import type { FileSplitter } from "../../ingest/file-splitter.js";
import { SMALL_BYTES } from "../../lib/concurrency/memory-budget.js";
import { Pool, type Release } from "../../lib/concurrency/pool.js";
import { SECOND } from "../../lib/duration.js";
import { UserError } from "../../lib/errors.js";
import { MB } from "../../lib/size.js";
import { FILE_LIMITS } from "../../model/events/file.js";

/** How long a body may take to arrive. The time starts again once memory is reserved. */
const BODY_SECONDS = 15;
/** How long a large body may wait for memory. */
const WAIT_SECONDS = 12;
/** While other uploads wait for memory, a large body must deliver `SMALL_BYTES` per interval. */
const SPEED_CHECK_MS = SECOND;
/** The most bytes that all uploads without reserved memory may have buffered together. */
const MAX_UNRESERVED_BYTES = 32 * MB;

export interface BodyLimits {
  /** The tenant that is charged for the memory and the main-thread time. */
  tenant: string;
  /** The largest body in bytes, both before and after decompression. */
  limit: number;
  /** The name of the setting that `limit` comes from, if any, for the error message. */
  setting?: string;
  /** Takes the files out of the body as it arrives. `limit` then applies to what is left. */
  splitter?: FileSplitter | undefined;
}

const bodyMemory = new Pool({ total: 18 * MB, each: 6 * MB });
/** Bodies with files have a pool of their own, because one of them could fill the other. */
const fileMemory = new Pool({ total: 64 * MB, each: 32 * MB });
/** Uploads that have buffered data without reserved memory, oldest first. */
const unreservedUploads = new Set<Upload>();
let unreservedBytes = 0;

/**
 * Reads one request's body. A small body is simply buffered. A large body is paused until memory is
 * reserved for it, so that total memory does not grow with the number of uploads.
 */
export class Upload {
  readonly #request: IncomingMessage;
  readonly #limits: BodyLimits;
  readonly #memory: Pool;
  #chunks: Buffer[] = [];
  /** The bytes that have arrived, and how many of them are in `#chunks`. */
  #size = 0;
  #bodySize = 0;
  #isOver = false;
  /** This upload's share of `unreservedBytes`. */
  #unreservedBytes = 0;
  #release: Release | undefined;
  #timers: NodeJS.Timeout[] = [];
  #reservation: Promise<void> | undefined;
  #waiting: AbortController | undefined;
  #fail: (error: unknown) => void = () => {};

  constructor(request: IncomingMessage, limits: BodyLimits) {
    this.#request = request;
    this.#limits = limits;
    this.#memory = limits.splitter ? fileMemory : bodyMemory;
  }

  /** Resolves with the whole body. Fails as soon as a size or time limit is exceeded. */
  collect(): Promise<Buffer> {
    const request = this.#request;
    const { limit, splitter } = this.#limits;
    if (!splitter && Number(request.headers["content-length"]) > limit)
      throw tooLarge(this.#limits);
    if (request.destroyed) return Promise.resolve(this.#readAfterDisconnect());
    return new Promise((resolve, reject) => {
      const onChunk = (chunk: Buffer): void => this.#onChunk(chunk);
      this.#fail = (error) => {
        request.off("data", onChunk).pause();
        this.#cleanUp();
        reject(error);
      };
      this.#startDeadline();
      request.on("data", onChunk);
      request.on("error", () => this.#fail(interruptionError(request)));
      request.on("end", () => {
        if (splitter) this.#chunks.push(splitter.end());
        const [only, second] = this.#chunks;
        resolve(only && !second ? only : Buffer.concat(this.#chunks));
        this.#cleanUp();
      });
    });
  }

  /** Reserves memory for the largest size that the body can reach. Repeated calls reserve once. */
  reserveMemory(): Promise<void> {
    this.#reservation ??= this.#reserve();
    return this.#reservation;
  }

  async #reserve(): Promise<void> {
    const { tenant, limit, splitter } = this.#limits;
    const most = limit + (splitter ? FILE_LIMITS.total : 0);
    const { "content-length": length, "content-encoding": encoding } = this.#request.headers;
    const waiting = new AbortController();
    this.#waiting = waiting;
    const timer = setTimeout(() => waiting.abort(tooManyUploads()), WAIT_SECONDS * SECOND);
    try {
      this.#release = await this.#memory.take(
        tenant,
        encoding || !length ? most : Math.min(most, Number(length)),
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

  /**
   * Returns the buffered body of a request whose sender disconnected before the request was
   * started. Such a request emits no more events.
   */
  #readAfterDisconnect(): Buffer {
    if (!this.#request.complete) throw interruptionError(this.#request);
    const body: Buffer = this.#request.read() ?? Buffer.alloc(0);
    const { limit, splitter } = this.#limits;
    if (body.length > limit) throw tooLarge(this.#limits);
    return splitter ? Buffer.concat([splitter.write(body), splitter.end()]) : body;
  }

  #onChunk(chunk: Buffer): void {
    this.#size += chunk.length;
    try {
      this.#keep(this.#limits.splitter?.write(chunk) ?? chunk);
    } catch (error) {
      this.#fail(error);
      return;
    }
    if (!this.#release && !this.#isSmallAndWhole()) {
      this.#setUnreservedBytes(this.#size);
      if (this.#size > SMALL_BYTES) void this.#waitForMemory();
      for (const oldest of unreservedUploads) {
        if (unreservedBytes <= MAX_UNRESERVED_BYTES) break;
        oldest.#fail(tooManyUploads());
      }
    }
  }

  #keep(chunk: Buffer): void {
    this.#bodySize += chunk.length;
    if (this.#bodySize > this.#limits.limit) throw tooLarge(this.#limits);
    if (chunk.length > 0) this.#chunks.push(chunk);
  }

  #isSmallAndWhole(): boolean {
    return (
      this.#size <= SMALL_BYTES && this.#size === Number(this.#request.headers["content-length"])
    );
  }

  async #waitForMemory(): Promise<void> {
    this.#request.pause();
    this.#stopTimers();
    try {
      await this.reserveMemory();
    } catch (error) {
      return this.#fail(error);
    }
    // The upload ended or failed during the wait.
    if (this.#isOver) return;
    this.#setUnreservedBytes(0);
    this.#startDeadline();
    this.#enforceMinimumSpeed();
    this.#request.resume();
  }

  #startDeadline(): void {
    const late = (): void =>
      this.#fail(new UserError(`The body must arrive within ${BODY_SECONDS} seconds.`, "TOO_SLOW"));
    this.#timers.push(setTimeout(late, BODY_SECONDS * SECOND));
  }

  #enforceMinimumSpeed(): void {
    let before = this.#size;
    const check = (): void => {
      if (this.#memory.isContended && this.#size - before < SMALL_BYTES) {
        this.#fail(
          new UserError(
            "While other uploads wait, a large body must arrive at 64 KB a second or more.",
            "TOO_SLOW",
          ),
        );
      }
      before = this.#size;
    };
    this.#timers.push(setInterval(check, SPEED_CHECK_MS));
  }

  #setUnreservedBytes(size: number): void {
    unreservedBytes += size - this.#unreservedBytes;
    this.#unreservedBytes = size;
    if (size > 0) unreservedUploads.add(this);
    else unreservedUploads.delete(this);
  }

  #cleanUp(): void {
    this.#isOver = true;
    this.#chunks = [];
    this.#setUnreservedBytes(0);
    this.#stopTimers();
  }

  #stopTimers(): void {
    for (const timer of this.#timers.splice(0)) clearTimeout(timer);
  }
}

export function tooLarge({ limit, setting }: BodyLimits): UserError {
  return new UserError(
    `The body is larger than ${bytes.format(limit)}. Send less at a time${setting ? `, or raise ${setting}` : ""}.`,
    "TOO_LARGE",
  );
}

function interruptionError({ errored }: IncomingMessage): UserError {
  return errored instanceof UserError
    ? errored
    : new UserError("The sender hung up before the end of the body.");
}

function tooManyUploads(): UserError {
  return new UserError(
    `Too many bodies are being uploaded at once. Bodies over 64 KB are queued for ${WAIT_SECONDS} seconds at most. Send this request again.`,
    "RATE_LIMITED",
  ).retryAfter(5 * SECOND);
}
