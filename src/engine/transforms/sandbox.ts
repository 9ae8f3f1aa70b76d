import { UserError } from "../../lib/errors.js";
import { JobLimitError, WorkerPool } from "../../lib/workers/worker-pool.js";
import { TIME_LIMIT_MS } from "./limits.js";

/**
 * `json` is the payload. Without it, the code is only loaded, to check that it defines a transform.
 */
export interface TransformJob {
  code: string;
  json?: string;
}

/** `hitLimit` means that the run exceeded its time, memory or stack, and the thread is replaced. */
export type TransformResult = ({ output: string } | { error: string }) & { hitLimit?: boolean };

/**
 * Runs users' JavaScript in QuickJS, which cannot reach the host. The thread starts on first use.
 */
export class Sandbox {
  readonly #threads = new WorkerPool<TransformJob, TransformResult>(
    new URL("./worker.js", import.meta.url),
    {
      threads: 1,
      // A backstop: QuickJS checks its deadline only between steps, and one step can be a long
      // native call.
      timeMs: 3 * TIME_LIMIT_MS,
      heapMb: 128,
    },
  );

  /** Returns why the code is not a valid transform, or undefined if it is valid. */
  async compile(code: string): Promise<string | undefined> {
    const outcome = await this.#perform("compile", { code });
    return "error" in outcome ? outcome.error : undefined;
  }

  /**
   * Transforms JSON text into JSON text. Throws a `UserError` that says how the transform failed.
   */
  async run(workspaceId: string, code: string, json: string): Promise<string> {
    const outcome = await this.#perform(workspaceId, { code, json });
    if ("error" in outcome) throw new UserError(outcome.error);
    return outcome.output;
  }

  #perform(tenant: string, job: TransformJob): Promise<TransformResult> {
    return this.#threads.run(tenant, job).catch((error: unknown) => ({
      error:
        error instanceof JobLimitError && error.limit === "time"
          ? `The transform ran longer than ${TIME_LIMIT_MS} ms.`
          : "The transform ran out of memory or stack.",
    }));
  }
}
