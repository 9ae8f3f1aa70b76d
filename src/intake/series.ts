import type { Counter } from "../matching/counter.js";
import { hashKey } from "../model/hash-key.js";
import { idFloor, randomId } from "../model/ids.js";
import type { Workspace } from "../model/workspace.js";
import type { Mark, Series } from "../storage/tallies.js";

/** One way of counting one type of event in one workspace. */
export interface Tally {
  id: string;
  workspace: Workspace;
  type: string;
  counter: Counter;
}

export function tallyOf(workspace: Workspace, type: string, counter: Counter): Tally {
  return { id: hashKey(workspace.id, type, counter.key), workspace, type, counter };
}

/** The series as it is stored, or a new one. It need not cover what has left its window. */
export function seriesFor(
  { id, workspace, counter }: Tally,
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

export function markOf(
  { generation }: Series,
  { windowMs }: Counter,
  group: string,
  at: number,
): Mark {
  return { key: hashKey(generation, group), expiresAt: at + windowMs };
}
