import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { messageOf, UserError } from "../model/errors.js";
import { type Json, parseJson } from "../model/json.js";
import { Turns } from "../scheduling/turns.js";
import { TIME_LIMIT_MS } from "./limits.js";

/** Without a payload, the code is only loaded. */
export interface Job {
  code: string;
  payload?: Json;
}

export type Outcome = ({ output: string } | { error: string }) & { hitLimit?: boolean };

/** QuickJS looks at the clock only between steps, and one step can be a long native call. */
const KILL_AFTER_MS = 3 * TIME_LIMIT_MS;
/** An idle thread gives its memory back. */
const RETIRE_AFTER_MS = 60_000;

/** Runs users' JavaScript in QuickJS, which has no way to reach the host. It starts on first use. */
export class Sandbox {
  readonly #turns = new Turns();
  #worker: Worker | undefined;
  #idle: NodeJS.Timeout | undefined;

  /** Why the code cannot serve as a transform; undefined when it can. */
  async compile(code: string): Promise<string | undefined> {
    const outcome = await this.#queue("compile", { code });
    return "error" in outcome ? outcome.error : undefined;
  }

  /** Throws a `UserError` that says how the transform failed. */
  async run(workspaceId: string, code: string, payload: Json): Promise<Json> {
    const outcome = await this.#queue(workspaceId, { code, payload });
    if ("error" in outcome) throw new UserError(outcome.error);
    return parseJson(outcome.output);
  }

  /** Each party has one job in the line at most, so one with slow code cannot fill it. */
  #queue(party: string, job: Job): Promise<Outcome> {
    return this.#turns.take(`party ${party}`, () =>
      this.#turns.take("worker", () => this.#execute(job)),
    );
  }

  async #execute(job: Job): Promise<Outcome> {
    clearTimeout(this.#idle);
    const worker = this.#worker ?? (await startWorker());
    worker.ref();
    worker.postMessage(job);
    const outcome = await once(worker, "message", {
      signal: AbortSignal.timeout(KILL_AFTER_MS),
    }).then(
      ([answer]): Outcome => answer,
      (error: Error): Outcome => ({
        hitLimit: true,
        error:
          error.name === "AbortError"
            ? `The transform ran longer than ${TIME_LIMIT_MS} ms.`
            : `The transform ran out of memory or stack (${messageOf(error).slice(0, 100)}).`,
      }),
    );
    worker.unref();
    this.#worker = worker;
    if (outcome.hitLimit) this.#retire();
    else this.#idle = setTimeout(() => this.#retire(), RETIRE_AFTER_MS).unref();
    return outcome;
  }

  #retire(): void {
    void this.#worker?.terminate();
    this.#worker = undefined;
  }
}

async function startWorker(): Promise<Worker> {
  const worker = new Worker(new URL("worker.js", import.meta.url), { env: {} });
  await once(worker, "message");
  // An error after its job was given up on must not take the process down.
  return worker.on("error", () => {});
}
