import { KB } from "../model/size.js";
import type { Tables } from "../storage/journal.js";
import type { Tally } from "./series.js";
import type { Entry } from "./slice.js";

const LONE_BYTES = 4 * KB;

export interface Committed {
  /** For each slice: its events that were new, or else the tallies that must catch up first. */
  results: ({ fresh: Entry[] } | { behind: Tally[] })[];
  /** All that were new, in the order of their ids. */
  entries: Entry[];
  /** What each workspace stores now. */
  usage: Map<string, number>;
}

/** May add changes to the commit of a lone event, and then returns what to call once that is on disk. */
export type Rider = (tables: Tables, lone: Entry) => Promise<(() => void) | undefined>;

/** The only event of a commit, if it is small and goes somewhere. */
export function loneEntryOf({ entries: [only, second] }: Committed): Entry | undefined {
  return only && !second && only.deliveries.length > 0 && only.event.json.length <= LONE_BYTES
    ? only
    : undefined;
}
