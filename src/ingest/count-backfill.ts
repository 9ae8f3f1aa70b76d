import { isCountField } from "../engine/matching/counter.js";
import { Selector } from "../engine/matching/selector.js";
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

/** Counts, in steps, the events that were stored before a counting rule was added. */
export class CountBackfill {
  readonly #journal: Journal;
  readonly #runs = new Map<string, Promise<void>>();
  readonly #stepMutex = new KeyedMutex();
  #isStopped = false;

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  /**
   * Backfills the counters that a configuration change added, so that the next event waits less.
   */
  async prepare(now: Workspace, before: Workspace): Promise<void> {
    // Most workspaces count nothing, and compiling a router after each of their edits adds up.
    if (!(await runStep(now.id, () => hasCounters(now)))) return;
    const [router, earlier] = await runStep(now.id, () =>
      [now, before].map((workspace) => routerOf(revisionOf(workspace))),
    );
    if (!router) return;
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

  /** Resolves once the series has counted all stored events. Concurrent callers share one run. */
  finish(counterSeries: CounterSeries): Promise<void> {
    const run =
      this.#runs.get(counterSeries.id) ??
      this.#run(counterSeries).finally(() => this.#runs.delete(counterSeries.id));
    this.#runs.set(counterSeries.id, run);
    return run;
  }

  /** Stops after the current steps. Their progress is stored. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.allSettled(this.#runs.values());
  }

  async #run(counterSeries: CounterSeries): Promise<void> {
    do {
      if (this.#isStopped) throw new Error("The relay is stopping.");
    } while (
      await this.#stepMutex.run(counterSeries.workspace.id, () => this.#step(counterSeries))
    );
  }

  /** Counts the next page of events. Returns whether there were any. */
  async #step(counterSeries: CounterSeries): Promise<boolean> {
    const { id, workspace, counter } = counterSeries;
    const reports = this.#journal.reportsOf(workspace.id);
    const { events } = reports;
    const stored = (await reports.counts.series([id])).get(id);
    const series = seriesFor(counterSeries, stored, clock.now());
    const types = await typesOf(counterSeries, events);
    const streams = workspace.sources.flatMap((source) =>
      types.map((type) => ({ sourceId: source.id, type })),
    );
    const missed = await events.after(workspace.id, streams, series.covered, EVENTS_PER_STEP);
    const [heads] = chunksOf(missed, BYTES_PER_STEP, ({ bytes }) => bytes);
    if (!heads) return false;

    const countedEvents: CountedEvent[] = [];
    for (const chunk of chunksOf(heads.filter(isNotTest), LOADING_BYTES, ({ bytes }) => bytes)) {
      const loaded = await events.load(chunk);
      const groups = await jobs
        .groupsOf(workspace.id, revisionOf(workspace), counter.counting, loaded)
        .catch(refuseSlowRules);
      for (const [index, event] of loaded.entries()) {
        countedEvents.push(
          countedEventOf(
            series,
            counter,
            groups[index] ?? "",
            Math.min(timeOf(event), clock.now()),
          ),
        );
      }
    }

    await this.#journal.write(workspace.id, [workspace.id], async (tables, now) => {
      // Another replica may have taken this step meanwhile.
      const latest = (await tables.counts.series([id])).get(id);
      if (latest?.covered !== stored?.covered || latest?.generation !== stored?.generation) return;
      await tables.counts.add(countedEvents.filter(({ expiresAt }) => expiresAt > now));
      await tables.counts.saveSeries([{ ...series, covered: heads.at(-1)?.id ?? series.covered }]);
    });
    return true;
  }
}

function hasCounters({ filters, routes }: Workspace): boolean {
  return (
    filters.some((filter) => Selector.of(filter).counters.length > 0) ||
    routes.some((route) => route.filterConditions?.some(({ field }) => isCountField(field)))
  );
}

function isNotTest({ test }: EventHead): boolean {
  return !test;
}
