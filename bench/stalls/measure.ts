import { type Answer, isAccepted } from "../http.js";
import { whole } from "../report.js";
import type { Store } from "../store.js";
import type { Waits } from "./neighbour.js";
import { failed, type Outcome, outcomeOf, outcomeOfError } from "./outcome.js";
import type { Scenario } from "./scenario.js";
import { Stage } from "./stage.js";

const KILL_AT_MB = 1500;
const KILL_AFTER_SECONDS = 300;
const WARM_UP_MS = 1500;
/** What follows an answer, such as posting, can stall the relay too. */
const AFTERMATH_MS = 2000;

export interface Measurement {
  waits: Waits;
  peakMb: number;
  grownBytes: number;
  /** Until the load had its answers. */
  seconds: number;
  outcome: Outcome;
}

export async function measure(scenario: Scenario, store: Store): Promise<Measurement> {
  const stage = await Stage.around(store, scenario.asksStatus);
  await stage.start();
  const bytesBefore = await store.bytes();
  const watchdog = watch(stage);
  const guarded = <Result>(work: Promise<Result>) => Promise.race([work, watchdog]);

  let startedAt = performance.now();
  const result: Answer[] | Outcome = await guarded(prepare(scenario, stage))
    .then(() => {
      startedAt = performance.now();
      return guarded(scenario.load(stage));
    })
    .catch(outcomeOfError);
  const seconds = (performance.now() - startedAt) / 1000;

  // A relay that was killed or has crashed explains more than the errors that this caused.
  const death = await guarded(stage.pause(AFTERMATH_MS)).catch(failed);
  const waits = await stage.outside.ask("stopNeighbour");
  const peakMb = stage.peakMb();
  const grownBytes = (await store.bytes()) - bytesBefore;

  const outcome =
    death ??
    (Array.isArray(result) ? await guarded(check(scenario, stage, result)).catch(failed) : result);
  await stage.close();
  return { waits, peakMb, grownBytes, seconds, outcome };
}

async function prepare(scenario: Scenario, stage: Stage): Promise<void> {
  await scenario.prepare?.(stage);
  // The first requests to a new process are slow whatever else goes on.
  await stage.startNeighbour();
  await stage.pause(WARM_UP_MS);
  await stage.outside.ask("stopNeighbour");
  await stage.outside.ask("forgetWaits");
  await stage.startNeighbour();
}

async function check(scenario: Scenario, stage: Stage, answers: Answer[]): Promise<Outcome> {
  const accepted = answers.filter(isAccepted);
  const wasAllRefused = answers.length > 0 && accepted.length === 0;
  const checked = wasAllRefused ? undefined : await scenario.check?.(stage, accepted);
  return outcomeOf(scenario, answers, checked);
}

/** Rejects when the relay has ended. It ends one that would take the machine, or all day. */
async function watch(stage: Stage): Promise<never> {
  const deadline = performance.now() + KILL_AFTER_SECONDS * 1000;
  const kill = async (reason: string): Promise<never> => {
    await stage.relay?.stop("SIGKILL");
    throw new Error(`the relay was killed ${reason}`);
  };
  for (;;) {
    if (stage.relay?.isRunning === false) throw new Error("the relay crashed");
    if (stage.peakMb() > KILL_AT_MB) return kill(`past ${whole(KILL_AT_MB)} MB`);
    if (performance.now() > deadline) return kill(`after ${KILL_AFTER_SECONDS} s`);
    await stage.pause(50);
  }
}
