import type { Counter } from "../engine/matching/counter.js";
import { fitsEventPattern, itemsOf } from "../engine/matching/event-pattern.js";
import { hashKey } from "../lib/hash-key.js";
import { idFloor, randomId } from "../lib/ids.js";
import type { Workspace } from "../model/config/workspace.js";
import type { CountedEvent, Series } from "../storage/tables/counts.js";
import type { EventTable } from "../storage/tables/events.js";

/** One way of counting one type of event, or one list of them, in one workspace. */
export interface CounterSeries {
  id: string;
  workspace: Workspace;
  /** The one that it was asked for. */
  type: string;
  counter: Counter;
}

export function counterSeriesOf(
  workspace: Workspace,
  type: string,
  counter: Counter,
): CounterSeries {
  const { span } = counter.counting;
  return { id: hashKey(workspace.id, span ?? type, counter.key), workspace, type, counter };
}

/** The types that a tally counts. For a list with a pattern in it, the sources' history tells. */
export async function typesOf(
  { workspace, type, counter }: CounterSeries,
  events: EventTable,
): Promise<string[]> {
  const { span } = counter.counting;
  if (!span?.includes("*")) return span ? itemsOf(span) : [type];
  const types = new Set<string>();
  for (const { id } of workspace.sources) {
    for (const sent of await events.types(workspace.id, id))
      if (fitsEventPattern(span, sent)) types.add(sent);
  }
  return [...types];
}

/** The series as it is stored, or a new one. It need not cover what has left its window. */
export function seriesFor(
  { id, workspace, counter }: CounterSeries,
  stored: Series | undefined,
  now: number,
): Series {
  const series = stored ?? {
    id,
    workspace: workspace.id,
    generation: randomId("gen"),
    covered: "",
  };
  const floor = idFloor("evt", now - counter.windowMs + 1);
  return floor > series.covered ? { ...series, covered: floor } : series;
}

export function countedEventOf(
  { generation }: Series,
  { windowMs }: Counter,
  group: string,
  at: number,
): CountedEvent {
  return { key: hashKey(generation, group), at, expiresAt: at + windowMs };
}
