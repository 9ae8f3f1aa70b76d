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

/** The counts of one commit. */
export class Counts {
  readonly #tables: Tables;
  readonly #now: number;
  /** By workspace and type, in the order of the router's counters. */
  readonly #tallies = new Map<string, CounterSeries[]>();
  readonly #series = new Map<string, Series>();

  constructor(tables: Tables, now: number) {
    this.#tables = tables;
    this.#now = now;
  }

  /**
   * The slices that cannot be counted yet, each with the tallies that lack stored events. Catching
   * up on those is no work for a commit.
   */
  async findUnready(slices: readonly Slice[]): Promise<Map<Slice, CounterSeries[]>> {
    const unready = new Map<Slice, CounterSeries[]>();
    const firsts = new Map<string, Slice["workspace"]>();
    for (const slice of slices) {
      const workspace = firsts.get(slice.workspaceId) ?? slice.workspace;
      firsts.set(workspace.id, workspace);
      // Two revisions in one commit would each pass over events that only the other counts.
      if (workspace !== slice.workspace) unready.set(slice, []);
    }
    const wanted = slices
      .filter((slice) => !unready.has(slice) && slice.events.some(isCounted))
      .map((slice) => [slice, this.#talliesIn(slice)] as const);
    const behind = await this.#load([...this.#tallies.values()].flat());
    for (const [slice, tallies] of wanted) {
      const lacking = tallies.filter((tally) => behind.has(tally));
      if (lacking.length > 0) unready.set(slice, lacking);
    }
    return unready;
  }

  /** Gives each real event the counts that its workspace's filters ask for. */
  async count(entries: readonly CommitEntry[]): Promise<void> {
    const covered = new Set<Series>();
    const marked = entries.flatMap(({ slice, event, matchResult }) =>
      matchResult.groups.flatMap((group, index) => {
        const tally = this.#talliesOf(slice, event.type)[index];
        const series = tally && this.#series.get(tally.id);
        if (!tally || !series) return [];
        if (event.id > series.covered) series.covered = event.id;
        covered.add(series);
        const { counter } = tally;
        return event.test
          ? []
          : { event, counter, mark: countedEventOf(series, counter, group, timeOf(event)) };
      }),
    );
    const counts = await this.#tables.tallies.add(marked.map(({ mark }) => mark));
    for (const [index, { event, counter }] of marked.entries()) {
      event.counts = Object.assign(event.counts ?? {}, { [counter.key]: counts[index] ?? 1 });
    }
    await this.#tables.tallies.saveSeries([...covered]);
  }

  #talliesIn(slice: Slice): CounterSeries[] {
    const counted = slice.events.filter(isCounted);
    return [...new Set(counted.map(({ type }) => type))].flatMap((type) =>
      this.#talliesOf(slice, type),
    );
  }

  #talliesOf({ workspace, router }: Slice, type: string): CounterSeries[] {
    const key = `${workspace.id} ${type}`;
    const tallies =
      this.#tallies.get(key) ??
      router.counters(type).map((counter) => counterSeriesOf(workspace, type, counter));
    this.#tallies.set(key, tallies);
    return tallies;
  }

  /** Returns those that are behind. */
  async #load(tallies: readonly CounterSeries[]): Promise<Set<CounterSeries>> {
    const stored = await this.#tables.tallies.series(tallies.map(({ id }) => id));
    const behind = new Set<CounterSeries>();
    for (const workspace of new Set(tallies.map((tally) => tally.workspace))) {
      const own = tallies.filter((tally) => tally.workspace === workspace);
      const marks: { tally: CounterSeries; type: string; after: string }[] = [];
      for (const tally of own) {
        const series =
          this.#series.get(tally.id) ?? seriesFor(tally, stored.get(tally.id), this.#now);
        this.#series.set(tally.id, series);
        for (const type of await typesOf(tally, this.#tables.events))
          marks.push({ tally, type, after: series.covered });
      }
      const sourceIds = workspace.sources.map(({ id }) => id);
      const lacks = await this.#tables.events.hasAfter(workspace.id, sourceIds, marks);
      for (const [index, { tally }] of marks.entries()) if (lacks[index]) behind.add(tally);
    }
    return behind;
  }
}

function isCounted({ matchResult }: MatchedEvent): boolean {
  return matchResult.groups.length > 0;
}
