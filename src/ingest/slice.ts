import { hash } from "node:crypto";
import type { Router } from "../engine/matching/router.js";
import type { Match, MatchResult } from "../jobs/match.js";
import { chunksOf, sumOf } from "../lib/chunks.js";
import type { Source } from "../model/config/source.js";
import type { Workspace } from "../model/config/workspace.js";
import type { Delivery } from "../model/events/delivery.js";
import type { RelayEvent, Serialized } from "../model/events/event.js";
import type { FileContent } from "../model/events/file.js";
import type { Incident } from "../model/events/incident.js";
import type { RawRequest } from "../model/events/raw-request.js";
import type { ParsedEvent } from "../providers/core/provider.js";
import type { NewEvent } from "../storage/tables/events.js";
import type { SharedPart } from "../storage/tables/shared-parts.js";
import type { SplitHeaders } from "../storage/tables/stored-headers.js";
import { ROW_BYTES } from "../storage/tables/usage/sizes.js";
import type { Passthrough } from "./passthrough.js";

/** The events of one request that has been verified and parsed. */
export interface ParsedRequest {
  workspaceId: string;
  source: Source;
  headers: Readonly<Record<string, string>>;
  events: readonly Serialized<ParsedEvent>[];
  /** The files that came with the request. They are stored with its first event. */
  files?: readonly FileContent[] | undefined;
  /** Returns the raw request. It is called only if a passthrough destination may need that. */
  capture?: (() => Promise<RawRequest>) | undefined;
  /** Set for a test event, which may bring its own counts and may be meant for only one filter. */
  test?:
    | (Pick<RelayEvent, "testedFilterId" | "counts" | "remembered"> & {
        keepsDelay?: boolean | undefined;
      })
    | undefined;
}

export interface MatchedEvent extends Serialized<ParsedEvent> {
  matchResult: MatchResult;
  aliases: RelayEvent["aliases"];
}

/** The part of a request that goes into one commit, with everything computed before the commit. */
export interface Slice extends Omit<ParsedRequest, "events" | "capture"> {
  workspace: Workspace;
  router: Router;
  revision: SharedPart;
  splitHeaders: SplitHeaders;
  events: readonly MatchedEvent[];
  /** Shared by all slices of the request. */
  passthrough?: Passthrough | undefined;
  /**
   * Set on a request's last slice: the prefix of the ids from `makeResumable`. Committing the slice
   * forgets those ids, so that an identical request later on is not a duplicate.
   */
  resumeIdPrefix?: string | undefined;
}

/** An event on its way through the stages of a commit, each of which fills in a part. */
export interface CommitEntry {
  slice: Slice;
  event: NewEvent;
  matchResult: MatchResult;
  matches: Match[];
  /** The incidents that the event reports on, by the value of `updateBy` that reads them. */
  incidents: Map<string, IncidentStep> | undefined;
  deliveries: Delivery[];
}

/** An incident as it is after an event. A late event has not changed it. */
export interface IncidentStep {
  incident: Incident;
  isLate: boolean;
  /** The event brought the recovery, or the sender's deletion. */
  isEnding: boolean;
  /** The event changes a posted message even if the message's filter does not pass it. */
  followsUp: boolean;
  /** The filters that had matched this occurrence before the event. */
  earlierFilterIds: readonly string[];
}

/** The maximum weight of a slice. A commit of this weight takes some tens of milliseconds. */
export const SLICE_WEIGHT = 1200;

const ROUTE_ID_BYTES = 20;
/**
 * The stored size of a counted event: its row, its index entry and its count in the event's notes.
 */
const COUNT_BYTES = 150;
/** The usual size of an incident, and of a delivery's update to a live message. */
const LIVE_BYTES = 800;

/** Estimates the work of committing an event, in the units of `SLICE_WEIGHT`. */
export function weightOf({ json, matchResult, duplicateReport }: MatchedEvent): number {
  const { deliveries, bindings, undecided, groups, cooldowns, stateInputs, reports } = matchResult;
  const lookUps =
    groups.length +
    stateInputs.length / 2 +
    cooldowns +
    2 * (reports?.size ?? 0) +
    (duplicateReport ? 1 : 0);
  return 5 + json.length / 500 + 4 * deliveries + bindings / 4 + undecided.length + 10 * lookUps;
}

/** Returns an upper bound for the bytes that the event adds to the journal. */
export function bytesOf({ type, json, matchResult, remark = "" }: MatchedEvent): number {
  const { deliveries, bindings, groups, stateInputs, reports, subjects } = matchResult;
  const liveBytes = reports || subjects ? LIVE_BYTES * (deliveries + (reports?.size ?? 0)) : 0;
  const eventBytes =
    ROW_BYTES +
    2 * type.length +
    remark.length +
    Buffer.byteLength(json) +
    COUNT_BYTES * (groups.length + stateInputs.length);
  return eventBytes + liveBytes + ROW_BYTES * deliveries + ROUTE_ID_BYTES * (bindings - deliveries);
}

export function splitIntoSlices(events: readonly MatchedEvent[]): MatchedEvent[][] {
  return events.length > 1 ? [...chunksOf(events, SLICE_WEIGHT, weightOf)] : [[...events]];
}

export function weightOfSlice({ events, passthrough }: Slice): number {
  return 1 + sumOf(events, weightOf) + (passthrough?.bytes ?? 0) / 2000;
}

/** The first character of the ids that `makeResumable` assigns. */
const RESUME_ID_MARKER = "~";

/**
 * Gives a delivery id to each event that has none, and returns the ids' common prefix. If a request
 * fails between two commits and is sent again, the committed events are then skipped as duplicates.
 */
export function makeResumable(events: readonly MatchedEvent[]): string {
  const prefix = `${RESUME_ID_MARKER}${hash("sha1", events.map(({ type, json }) => type + json).join("\n"))}.`;
  for (const [index, event] of events.entries()) event.deliveryId ||= prefix + index;
  return prefix;
}
