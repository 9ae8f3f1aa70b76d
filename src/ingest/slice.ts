import { hash } from "node:crypto";
import type { Router } from "../engine/matching/router.js";
import type { Match, MatchResult } from "../jobs/match.js";
import { chunksOf, sumOf } from "../lib/chunks.js";
import type { Source } from "../model/config/source.js";
import type { Workspace } from "../model/config/workspace.js";
import type { Delivery } from "../model/events/delivery.js";
import type { RelayEvent, Serialized } from "../model/events/event.js";
import type { ParsedEvent } from "../providers/core/provider.js";
import type { NewEvent } from "../storage/tables/events.js";
import type { SharedPart } from "../storage/tables/shared-parts.js";
import { ROW_BYTES } from "../storage/tables/sizes.js";
import type { SplitHeaders } from "../storage/tables/stored-headers.js";

/** The events of one request that has been verified and parsed. */
export interface ParsedRequest {
  workspaceId: string;
  source: Source;
  headers: Readonly<Record<string, string>>;
  events: readonly Serialized<ParsedEvent>[];
  /** Marks a sample, which brings its own counts and may be meant for one filter alone. */
  test?: Pick<RelayEvent, "testedFilterId" | "counts" | "remembered"> | undefined;
}

export interface MatchedEvent extends Serialized<ParsedEvent> {
  matchResult: MatchResult;
}

/** As much of a request as may go into one commit, with all that was worked out beforehand. */
export interface Slice extends Omit<ParsedRequest, "events"> {
  workspace: Workspace;
  router: Router;
  revision: SharedPart;
  splitHeaders: SplitHeaders;
  events: readonly MatchedEvent[];
  /** On a request's last slice: the start of the ids that were only there to resume it by. */
  endsResuming?: string | undefined;
}

/** An event on its way through the stages of a commit, each of which fills in a part. */
export interface CommitEntry {
  slice: Slice;
  event: NewEvent;
  matchResult: MatchResult;
  matches: Match[];
  deliveries: Delivery[];
}

/** A commit of this weight takes some tens of milliseconds. */
export const SLICE_WEIGHT = 1200;

const ROUTE_ID_BYTES = 20;
/** A count's mark with its index, and its line in the event's notes. */
const COUNT_BYTES = 150;

export function weightOf({ json, matchResult, account }: MatchedEvent): number {
  const { deliveries, bindings, open, groups, cooldowns, stateInputs } = matchResult;
  const lookUps = groups.length + stateInputs.length / 2 + cooldowns + (account ? 1 : 0);
  return 5 + json.length / 500 + 4 * deliveries + bindings / 4 + open.length + 10 * lookUps;
}

/** What it will add to the journal at most. */
export function bytesOf({ type, json, matchResult, remark = "" }: MatchedEvent): number {
  const { deliveries, bindings, groups, stateInputs } = matchResult;
  const own =
    ROW_BYTES +
    2 * type.length +
    remark.length +
    Buffer.byteLength(json) +
    COUNT_BYTES * (groups.length + stateInputs.length);
  return own + ROW_BYTES * deliveries + ROUTE_ID_BYTES * (bindings - deliveries);
}

export function sliced(events: readonly MatchedEvent[]): MatchedEvent[][] {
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
export function makeResumable(events: readonly MatchedEvent[]): string {
  const start = `${RESUMING_MARK}${hash("sha1", events.map(({ type, json }) => type + json).join("\n"))}.`;
  for (const [index, event] of events.entries()) event.deliveryId ||= start + index;
  return start;
}
