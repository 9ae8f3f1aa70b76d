import { type Json, type JsonObject, stringifyJson } from "../../lib/json.js";

/** What matching and rendering see of an event. */
export interface EventView {
  type: string;
  payload: Json;
  /** Lower-case names; credentials and signatures are left out. */
  headers: Readonly<Record<string, string>>;
  receivedAt: number;
  /** By its own clock, if it has one. */
  occurredAt?: number | undefined;
  /** Its counts, by the key of each way of counting. */
  counts?: Readonly<Record<string, number>> | undefined;
  /** The fields that came of its provider's memory. */
  remembered?: JsonObject | undefined;
  /** A sample that an admin asked for. Its message says so. */
  test?: boolean | undefined;
  /** Only inside a job, since it cannot cross to another thread. */
  contextFields?: ContextFields | undefined;
}

/** What rules and templates can read beyond the payload and the headers. */
export interface ContextFields {
  /** Such as `event.type` or `any_player`. A payload's own field of that name comes first. */
  field(name: string): Json | undefined;
  list(id: string): readonly string[] | undefined;
}

/** A field with several values, of which a rule needs only one to fit. */
export class AnyOf extends Array<Json> {}

/** `held` is by a cooldown, an `alarm` is Relay's own, and `imported` history only feeds counts. */
export const OUTCOMES = ["matched", "skipped", "held", "alarm", "imported"] as const;
export type EventOutcome = (typeof OUTCOMES)[number];

export interface RelayEvent extends EventView {
  id: string;
  workspaceId: string;
  sourceId: string;
  /** The revision of the workspace that it met. */
  revision: number;
  outcome: EventOutcome;
  /** The filters whose cooldown held it back. */
  heldBy?: readonly string[] | undefined;
  /** The one filter that this test was for. */
  testedFilterId?: string | undefined;
  /** How it was read, where that may surprise. */
  remark?: string | undefined;
}

/** One witness's telling of something that others may tell too. Only the first becomes an event. */
export interface DuplicateReport {
  /** What happened, and to whom. */
  of: string;
  witness: string;
  at: number;
  /** Witnesses that both know one of these must agree on it. */
  details?: readonly (string | undefined)[];
}

/** When it happened, which is never after it came. */
export function timeOf({
  receivedAt,
  occurredAt,
}: Pick<EventView, "receivedAt" | "occurredAt">): number {
  return Math.min(receivedAt, occurredAt ?? receivedAt);
}

/** With its payload as text. The main thread handles events so, since parsing one can take long. */
export type Serialized<Event extends { payload: Json }> = Omit<Event, "payload"> & { json: string };

export type StoredEvent = Serialized<RelayEvent>;

/** What is known of a stored event without loading it. */
export interface EventHead
  extends Pick<
    RelayEvent,
    "id" | "workspaceId" | "sourceId" | "type" | "receivedAt" | "revision" | "outcome" | "test"
  > {
  /** About what loading it takes. */
  bytes: number;
}

export function serialized<Event extends { payload: Json }>({
  payload,
  ...rest
}: Event): Serialized<Event> {
  return { ...rest, json: stringifyJson(payload) };
}

/** Stands in for a source on the events that Relay itself raises. */
export const RELAY_ITSELF = "relay";
