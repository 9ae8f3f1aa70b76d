import { hash } from "node:crypto";
import type { Router } from "../engine/matching/router.js";
import type { Match, Sighting } from "../jobs/match.js";
import { chunksOf, sumOf } from "../lib/chunks.js";
import type { Source } from "../model/config/source.js";
import type { Workspace } from "../model/config/workspace.js";
import type { Delivery } from "../model/events/delivery.js";
import type { RelayEvent, Written } from "../model/events/event.js";
import type { ParsedEvent } from "../providers/core/provider.js";
import type { NewEvent } from "../storage/tables/events.js";
import type { Part } from "../storage/tables/shared-parts.js";
import { ROW_BYTES } from "../storage/tables/sizes.js";
import type { SplitHeaders } from "../storage/tables/stored-headers.js";

/** The events of one request that has been verified and parsed. */
export interface Arrival {
  workspaceId: string;
  source: Source;
  headers: Readonly<Record<string, string>>;
  events: readonly Written<ParsedEvent>[];
  /** Marks a sample, which brings its own counts and may be meant for one filter alone. */
  test?: Pick<RelayEvent, "testedFilterId" | "counts" | "remembered"> | undefined;
}

export interface Sighted extends Written<ParsedEvent> {
  sighting: Sighting;
}

/** As much of a request as may go into one commit, with all that was worked out beforehand. */
export interface Slice extends Omit<Arrival, "events"> {
  workspace: Workspace;
  router: Router;
  revision: Part;
  splitHeaders: SplitHeaders;
  events: readonly Sighted[];
  /** On a request's last slice: the start of the ids that were only there to resume it by. */
  endsResuming?: string | undefined;
}

/** An event on its way through the stages of a commit, each of which fills in a part. */
export interface Entry {
  slice: Slice;
  event: NewEvent;
  sighting: Sighting;
  matches: Match[];
  deliveries: Delivery[];
}

/** A commit of this weight takes some tens of milliseconds. */
export const SLICE_WEIGHT = 1200;

const ROUTE_ID_BYTES = 20;
/** A count's mark with its index, and its line in the event's notes. */
const COUNT_BYTES = 150;

export function weightOf({ json, sighting, account }: Sighted): number {
  const { deliveries, bindings, open, groups, cooldowns, cues } = sighting;
  const lookUps = groups.length + cues.length / 2 + cooldowns + (account ? 1 : 0);
  return 5 + json.length / 500 + 4 * deliveries + bindings / 4 + open.length + 10 * lookUps;
}

/** What it will add to the journal at most. */
export function bytesOf({ type, json, sighting, remark = "" }: Sighted): number {
  const { deliveries, bindings, groups, cues } = sighting;
  const own =
    ROW_BYTES +
    2 * type.length +
    remark.length +
    Buffer.byteLength(json) +
    COUNT_BYTES * (groups.length + cues.length);
  return own + ROW_BYTES * deliveries + ROUTE_ID_BYTES * (bindings - deliveries);
}

export function sliced(events: readonly Sighted[]): Sighted[][] {
  return events.length > 1 ? [...chunksOf(events, SLICE_WEIGHT, weightOf)] : [[...events]];
}

export function weightOfSlice({ events }: Slice): number {
  return 1 + sumOf(events, weightOf);
}

/** Starts the ids that `makeResumable` gives. */
const RESUMING_MARK = "~";

/**
 * Gives ids to the events that have none, and returns how those start. A request that broke off
 * between two commits and is sent again then goes on where it was.
 */
export function makeResumable(events: readonly Sighted[]): string {
  const start = `${RESUMING_MARK}${hash("sha1", events.map(({ type, json }) => type + json).join("\n"))}.`;
  for (const [index, event] of events.entries()) event.deliveryId ||= start + index;
  return start;
}
