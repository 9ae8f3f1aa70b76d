import { jobs, refuseSlowRules } from "../jobs/jobs.js";
import { revisionOf, routerOf } from "../jobs/revision.js";
import { chunksOf } from "../lib/chunks.js";
import { KeyedMutex } from "../lib/concurrency/keyed-mutex.js";
import { runStep } from "../lib/concurrency/main-thread.js";
import { MB } from "../lib/size.js";
import { clock } from "../lib/time/clock.js";
import type { Workspace } from "../model/config/workspace.js";
import { type EventHead, timeOf } from "../model/events/event.js";
import type { Journal } from "../storage/journal.js";
import type { CountedEvent } from "../storage/tables/counts.js";
import { LOADING_BYTES } from "../storage/tables/events.js";
import {
  type CounterSeries,
  countedEventOf,
  counterSeriesOf,
  seriesFor,
  typesOf,
} from "./series.js";

const EVENTS_PER_STEP = 1000;
const BYTES_PER_STEP = 4 * MB;

/** Counts stored events for a rule that is newer than they are, a step at a time. */
export class CountBackfill {
  readonly #journal: Journal;
  readonly #runs = new Map<string, Promise<void>>();
  readonly #steps = new KeyedMutex();
  #isStopped = false;

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  /** Starts on the counters that a change brought in, so that the next event need not wait as long. */
  async prepare(now: Workspace, before: Workspace): Promise<void> {
    const [router, earlier] = await runStep(now.id, () =>
      [now, before].map((it) => routerOf(revisionOf(it))),
    );
    const counting = [...(router?.routes ?? []), ...(router?.unbound ?? [])];
    if (!router || !counting.some(({ selector }) => selector.counters.length > 0)) return;
    for (const source of now.sources) {
      for (const type of await this.#journal.reportsOf(now.id).events.types(now.id, source.id)) {
        const added = await runStep(now.id, () =>
          router
            .counters(type)
            .filter(({ key }) => !earlier?.counters(type).some((old) => old.key === key)),
        );
        for (const counter of added) await this.finish(counterSeriesOf(now, type, counter));
      }
    }
  }

  finish(tally: CounterSeries): Promise<void> {
    const run =
      this.#runs.get(tally.id) ?? this.#run(tally).finally(() => this.#runs.delete(tally.id));
    this.#runs.set(tally.id, run);
    return run;
  }

  /** What is counted by then stays counted. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.allSettled(this.#runs.values());
  }

  async #run(tally: CounterSeries): Promise<void> {
    do {
      if (this.#isStopped) throw new Error("The relay is stopping.");
    } while (await this.#steps.run(tally.workspace.id, () => this.#step(tally)));
  }

  /** Returns whether there was anything to count. */
  async #step(tally: CounterSeries): Promise<boolean> {
    const { id, workspace, counter } = tally;
    const { events, tallies } = this.#journal.reportsOf(workspace.id);
    const stored = (await tallies.series([id])).get(id);
    const series = seriesFor(tally, stored, clock.now());
    const types = await typesOf(tally, events);
    const streams = workspace.sources.flatMap((source) =>
      types.map((type) => ({ sourceId: source.id, type })),
    );
    const missed = await events.after(workspace.id, streams, series.covered, EVENTS_PER_STEP);
    const [heads] = chunksOf(missed, BYTES_PER_STEP, ({ bytes }) => bytes);
    if (!heads) return false;

    const marks: CountedEvent[] = [];
    for (const some of chunksOf(heads.filter(isReal), LOADING_BYTES, ({ bytes }) => bytes)) {
      const loaded = await events.load(some);
      const groups = await jobs
        .groupsOf(workspace.id, revisionOf(workspace), counter.counting, loaded)
        .catch(refuseSlowRules);
      for (const [index, event] of loaded.entries()) {
        marks.push(
          countedEventOf(
            series,
            counter,
            groups[index] ?? "",
            Math.min(timeOf(event), clock.now()),
          ),
        );
      }
    }

    await this.#journal.write(workspace.id, [workspace.id], async ({ tallies }, now) => {
      // Another replica may have taken this step meanwhile.
      const latest = (await tallies.series([id])).get(id);
      if (latest?.covered !== stored?.covered || latest?.generation !== stored?.generation) return;
      await tallies.add(marks.filter(({ expiresAt }) => expiresAt > now));
      await tallies.saveSeries([{ ...series, covered: heads.at(-1)?.id ?? series.covered }]);
    });
    return true;
  }
}

function isReal({ test }: EventHead): boolean {
  return !test;
}
