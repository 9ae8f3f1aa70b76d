import type { StoredEvent } from "../model/event.js";
import { KB } from "../model/size.js";
import type { Workspace } from "../model/workspace.js";
import type { Tally } from "./series.js";
import type { Entry } from "./slice.js";

const LONE_BYTES = 4 * KB;

export interface Committed {
  /** For each slice: its events that were new, or else the tallies that must catch up first. */
  results: ({ fresh: Entry[] } | { behind: Tally[] })[];
  /** What each workspace stores now. */
  usage: Map<string, number>;
}

export function eventsByWorkspace({ results }: Committed): Map<Workspace, StoredEvent[]> {
  const all = new Map<Workspace, StoredEvent[]>();
  for (const result of results) {
    for (const { slice, event } of "fresh" in result ? result.fresh : []) {
      const events = all.get(slice.workspace);
      if (events) events.push(event);
      else all.set(slice.workspace, [event]);
    }
  }
  return all;
}

/** The only event of a commit, if it is small and goes somewhere. */
export function loneEntryOf({ results }: Committed): Entry | undefined {
  const [only] = results;
  const fresh = results.length === 1 && only && "fresh" in only ? only.fresh : [];
  return fresh.length === 1
    ? fresh.find(
        ({ event, deliveries }) => deliveries.length > 0 && event.json.length <= LONE_BYTES,
      )
    : undefined;
}
