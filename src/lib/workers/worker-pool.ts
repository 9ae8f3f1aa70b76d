import { once } from "node:events";
import { parentPort, Worker } from "node:worker_threads";
import { Pool } from "../concurrency/pool.js";
import { codeOf, type ErrorCode, UserError } from "../errors.js";
import { collectGarbage } from "./collect-garbage.js";

export interface ThreadLimits {
  threads: number;
  /** The time limit for one job. A thread that exceeds it is terminated. */
  timeMs: number;
  heapMb: number;
}

/** A job exceeded its worker thread's time or memory limit. */
export class JobLimitError extends Error {
  constructor(readonly limit: "time" | "memory") {
    super(`A job ran out of ${limit}.`);
  }
}

type WorkerReply<Result> =
  | { result: Result; shouldRestart: boolean }
  | { userError: [message: string, code: ErrorCode, path: readonly PropertyKey[]] };

/** A thread that is idle for this long is terminated, to free its memory. */
const IDLE_TIMEOUT_MS = 20_000;

/**
 * Worker threads that run one module's jobs. Each tenant has at most one job running. Threads start
 * on first use.
 */
export class WorkerPool<Job, Result> {
  readonly #module: URL;
  readonly #limits: ThreadLimits;
  readonly #slots: Pool;
  readonly #idle = new Map<Worker, NodeJS.Timeout>();

  /** `module` is the threads' entry point, and must call `serveJobs`. */
  constructor(module: URL, limits: ThreadLimits) {
    this.#module = module;
    this.#limits = limits;
    this.#slots = new Pool({ total: limits.threads, each: 1 });
  }

  /** Throws a `JobLimitError`, or the `UserError` that the job threw. */
  run(tenant: string, job: Job): Promise<Result> {
    return this.#slots.use(tenant, async () => {
      const worker = this.#takeIdle() ?? (await this.#start());
      worker.postMessage(job);
      const reply = await this.#replyFrom(worker);
      if ("shouldRestart" in reply && reply.shouldRestart) await worker.terminate();
      else this.#markIdle(worker);
      if ("userError" in reply) throw new UserError(...reply.userError);
      return reply.result;
    });
  }

  async #replyFrom(worker: Worker): Promise<WorkerReply<Result>> {
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(), this.#limits.timeMs);
    try {
      return (await once(worker, "message", { signal: deadline.signal }))[0];
    } catch (error) {
      await worker.terminate();
      if (deadline.signal.aborted) throw new JobLimitError("time");
      throw codeOf(error) === "ERR_WORKER_OUT_OF_MEMORY" ? new JobLimitError("memory") : error;
    } finally {
      clearTimeout(timer);
    }
  }

  async #start(): Promise<Worker> {
    const resourceLimits = {
      maxOldGenerationSizeMb: this.#limits.heapMb,
      maxYoungGenerationSizeMb: 12,
    };
    const worker = new Worker(this.#module, { env: {}, resourceLimits });
    await once(worker, "message");
    // An error from a thread whose job was abandoned must not crash the process.
    return worker.on("error", () => {});
  }

  /** Takes the most recently used idle thread, so that the others can reach their idle timeout. */
  #takeIdle(): Worker | undefined {
    const [worker, idleTimer] = [...this.#idle].at(-1) ?? [];
    if (!worker) return undefined;
    clearTimeout(idleTimer);
    this.#idle.delete(worker);
    worker.ref();
    return worker;
  }

  #markIdle(worker: Worker): void {
    const terminate = (): void => {
      this.#idle.delete(worker);
      void worker.terminate();
    };
    this.#idle.set(worker, setTimeout(terminate, IDLE_TIMEOUT_MS).unref());
    worker.unref();
  }
}

/**
 * The worker thread's side of a `WorkerPool`. If `shouldRestart` is true for a result, the pool
 * replaces the thread.
 */
export function serveJobs<Job, Result>(
  perform: (job: Job) => Result,
  shouldRestart: (result: Result) => boolean = () => false,
): void {
  const reply = (job: Job): WorkerReply<Result> => {
    try {
      const result = perform(job);
      return { result, shouldRestart: shouldRestart(result) };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return { userError: [error.message, error.code, error.path] };
    }
  };
  parentPort?.on("message", (job: Job) => {
    parentPort?.postMessage(reply(job));
    // Deferred, so that the job's input is no longer referenced and is collected too.
    setImmediate(collectGarbage);
  });
  parentPort?.postMessage("ready");
}
