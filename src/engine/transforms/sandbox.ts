import { UserError } from "../../lib/errors.js";
import { JobLimitError, WorkerPool } from "../../lib/workers/worker-pool.js";
import { TIME_LIMIT_MS } from "./limits.js";

/** The payload is JSON text. Without one, the code is only loaded. */
export interface TransformJob {
  code: string;
  json?: string;
}

export type TransformResult = ({ output: string } | { error: string }) & { hitLimit?: boolean };

/** Runs users' JavaScript in QuickJS, which has no way to reach the host. It starts on first use. */
export class Sandbox {
  readonly #threads = new WorkerPool<TransformJob, TransformResult>(
    new URL("./worker.js", import.meta.url),
    {
      threads: 1,
      // QuickJS looks at the clock only between steps, and one step can be a long native call.
      timeMs: 3 * TIME_LIMIT_MS,
      heapMb: 128,
    },
  );

  /** Why the code cannot serve as a transform; undefined when it can. */
  async compile(code: string): Promise<string | undefined> {
    const outcome = await this.#perform("compile", { code });
    return "error" in outcome ? outcome.error : undefined;
  }

  /** Takes and gives JSON text. Throws a `UserError` that says how the transform failed. */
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
