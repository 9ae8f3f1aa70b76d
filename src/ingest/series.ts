import type { Counter } from "../engine/matching/counter.js";
import { matchesEventPattern, splitEventPattern } from "../engine/matching/event-pattern.js";
import { hashKey } from "../lib/hash-key.js";
import { idFloor, randomId } from "../lib/ids.js";
import type { Workspace } from "../model/config/workspace.js";
import type { CountedEvent, Series } from "../storage/tables/counts.js";
import type { EventTable } from "../storage/tables/events.js";

/** A counter applied to one event type, or to a list of types, in one workspace. */
export interface CounterSeries {
  id: string;
  workspace: Workspace;
  /** The event type that this series was looked up for. */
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

/**
 * Returns the event types that a series counts. A wildcard is expanded to the matching types that
 * the workspace's sources have stored.
 */
export async function typesOf(
  { workspace, type, counter }: CounterSeries,
  events: EventTable,
): Promise<string[]> {
  const { span } = counter.counting;
  if (!span?.includes("*")) return span ? splitEventPattern(span) : [type];
  const types = new Set<string>();
  for (const { id } of workspace.sources) {
    for (const storedType of await events.types(workspace.id, id))
      if (matchesEventPattern(span, storedType)) types.add(storedType);
  }
  return [...types];
}

/**
 * Returns the stored series, or a new one. `covered` is advanced to the start of the counter's
 * window, because older events need not be counted.
 */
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
