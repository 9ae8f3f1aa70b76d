import { timeOf } from "../model/events/event.js";
import type { Series } from "../storage/tables/counts.js";
import type { Tables } from "../storage/tables/tables.js";
import {
  type CounterSeries,
  countedEventOf,
  counterSeriesOf,
  seriesFor,
  typesOf,
} from "./series.js";
import type { CommitEntry, MatchedEvent, Slice } from "./slice.js";

/** Computes the sliding-window counts for the events of one commit. */
export class Counts {
  readonly #tables: Tables;
  readonly #now: number;
  /** By workspace and type, in the order of the router's counters. */
  readonly #seriesByType = new Map<string, CounterSeries[]>();
  readonly #storedSeries = new Map<string, Series>();

  constructor(tables: Tables, now: number) {
    this.#tables = tables;
    this.#now = now;
  }

  /**
   * Returns the slices that cannot be counted yet, each with the series that have not counted all
   * stored events. Backfilling those series is too slow to do inside a commit.
   */
  async findUnready(slices: readonly Slice[]): Promise<Map<Slice, CounterSeries[]>> {
    const unready = new Map<Slice, CounterSeries[]>();
    const firstRevisions = new Map<string, Slice["workspace"]>();
    for (const slice of slices) {
      const workspace = firstRevisions.get(slice.workspaceId) ?? slice.workspace;
      firstRevisions.set(workspace.id, workspace);
      // A commit takes only one revision of a workspace. With two, each would advance its series
      // past events that only the other revision counts.
      if (workspace !== slice.workspace) unready.set(slice, []);
    }
    const wanted = slices
      .filter((slice) => !unready.has(slice) && slice.events.some(isCounted))
      .map((slice) => [slice, this.#seriesIn(slice)] as const);
    const behind = await this.#load([...this.#seriesByType.values()].flat());
    for (const [slice, seriesList] of wanted) {
      const lagging = seriesList.filter((counterSeries) => behind.has(counterSeries));
      if (lagging.length > 0) unready.set(slice, lagging);
    }
    return unready;
  }

  /** Gives each event, except test events, the counts that its workspace's filters need. */
  async count(entries: readonly CommitEntry[]): Promise<void> {
    const covered = new Set<Series>();
    const toCount = entries.flatMap(({ slice, event, matchResult }) =>
      matchResult.groups.flatMap((group, index) => {
        const counterSeries = this.#seriesOf(slice, event.type)[index];
        const series = counterSeries && this.#storedSeries.get(counterSeries.id);
        if (!counterSeries || !series) return [];
        if (event.id > series.covered) series.covered = event.id;
        covered.add(series);
        const { counter } = counterSeries;
        return event.test
          ? []
          : { event, counter, countedEvent: countedEventOf(series, counter, group, timeOf(event)) };
      }),
    );
    const counts = await this.#tables.counts.add(toCount.map(({ countedEvent }) => countedEvent));
    for (const [index, { event, counter }] of toCount.entries()) {
      event.counts = Object.assign(event.counts ?? {}, { [counter.key]: counts[index] ?? 1 });
    }
    await this.#tables.counts.saveSeries([...covered]);
  }

  #seriesIn(slice: Slice): CounterSeries[] {
    const counted = slice.events.filter(isCounted);
    return [...new Set(counted.map(({ type }) => type))].flatMap((type) =>
      this.#seriesOf(slice, type),
    );
  }

  #seriesOf({ workspace, router }: Slice, type: string): CounterSeries[] {
    const key = `${workspace.id} ${type}`;
    const seriesList =
      this.#seriesByType.get(key) ??
      router.counters(type).map((counter) => counterSeriesOf(workspace, type, counter));
    this.#seriesByType.set(key, seriesList);
    return seriesList;
  }

  /** Loads the stored series, and returns those that have not counted all stored events. */
  async #load(seriesList: readonly CounterSeries[]): Promise<Set<CounterSeries>> {
    const stored = await this.#tables.counts.series(seriesList.map(({ id }) => id));
    const behind = new Set<CounterSeries>();
    for (const workspace of new Set(seriesList.map((counterSeries) => counterSeries.workspace))) {
      const inWorkspace = seriesList.filter(
        (counterSeries) => counterSeries.workspace === workspace,
      );
      const cursors: { counterSeries: CounterSeries; type: string; after: string }[] = [];
      for (const counterSeries of inWorkspace) {
        const series =
          this.#storedSeries.get(counterSeries.id) ??
          seriesFor(counterSeries, stored.get(counterSeries.id), this.#now);
        this.#storedSeries.set(counterSeries.id, series);
        for (const type of await typesOf(counterSeries, this.#tables.events))
          cursors.push({ counterSeries, type, after: series.covered });
      }
      const sourceIds = workspace.sources.map(({ id }) => id);
      const hasUncounted = await this.#tables.events.hasAfter(workspace.id, sourceIds, cursors);
      for (const [index, { counterSeries }] of cursors.entries())
        if (hasUncounted[index]) behind.add(counterSeries);
    }
    return behind;
  }
}

function isCounted({ matchResult }: MatchedEvent): boolean {
  return matchResult.groups.length > 0;
}
