import { once } from "node:events";
import { parentPort, Worker } from "node:worker_threads";
import { Pool } from "../concurrency/pool.js";
import { codeOf, type ErrorCode, UserError } from "../errors.js";
import { collectGarbage } from "./collect-garbage.js";

export interface ThreadLimits {
  threads: number;
  /** For one job. Past it, the thread is ended. */
  timeMs: number;
  heapMb: number;
}

/** A job was stopped at a limit of its thread. */
export class JobLimitError extends Error {
  constructor(readonly limit: "time" | "memory") {
    super(`A job ran out of ${limit}.`);
  }
}

type Answer<Result> =
  | { result: Result; isSpent: boolean }
  | { refusal: [message: string, code: ErrorCode, path: readonly PropertyKey[]] };

/** An idle thread gives its memory back. */
const RETIRE_AFTER_MS = 20_000;

/** Threads that run one module's jobs. Each party has one job running at most. They start on first use. */
export class WorkerPool<Job, Result> {
  readonly #module: URL;
  readonly #limits: ThreadLimits;
  readonly #turns: Pool;
  readonly #idle = new Map<Worker, NodeJS.Timeout>();

  /** `module` calls `serveJobs`. */
  constructor(module: URL, limits: ThreadLimits) {
    this.#module = module;
    this.#limits = limits;
    this.#turns = new Pool({ total: limits.threads, each: 1 });
  }

  /** Throws an `Overrun`, or the `UserError` that the job threw. */
  run(tenant: string, job: Job): Promise<Result> {
    return this.#turns.use(tenant, async () => {
      const worker = this.#wake() ?? (await this.#start());
      worker.postMessage(job);
      const answer = await this.#answerOf(worker);
      if ("isSpent" in answer && answer.isSpent) await worker.terminate();
      else this.#rest(worker);
      if ("refusal" in answer) throw new UserError(...answer.refusal);
      return answer.result;
    });
  }

  async #answerOf(worker: Worker): Promise<Answer<Result>> {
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
    // An error after its job was given up on must not take the process down.
    return worker.on("error", () => {});
  }

  /** The one that worked last, so that a second is left to retire. */
  #wake(): Worker | undefined {
    const [worker, retirement] = [...this.#idle].at(-1) ?? [];
    if (!worker) return undefined;
    clearTimeout(retirement);
    this.#idle.delete(worker);
    worker.ref();
    return worker;
  }

  #rest(worker: Worker): void {
    const retire = (): void => {
      this.#idle.delete(worker);
      void worker.terminate();
    };
    this.#idle.set(worker, setTimeout(retire, RETIRE_AFTER_MS).unref());
    worker.unref();
  }
}

/** The thread's side. After a result that `isSpent`, the thread is replaced. */
export function serveJobs<Job, Result>(
  perform: (job: Job) => Result,
  isSpent: (result: Result) => boolean = () => false,
): void {
  const answer = (job: Job): Answer<Result> => {
    try {
      const result = perform(job);
      return { result, isSpent: isSpent(result) };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return { refusal: [error.message, error.code, error.path] };
    }
  };
  parentPort?.on("message", (job: Job) => {
    parentPort?.postMessage(answer(job));
    // Once the job's own text is garbage too.
    setImmediate(collectGarbage);
  });
  parentPort?.postMessage("ready");
}
