import { type Json, type JsonObject, stringifyJson } from "../../lib/json.js";

/** What matching and rendering see of an event. */
export interface EventView {
  type: string;
  payload: Json;
  /** Lower-case names; credentials and signatures are left out. */
  headers: Readonly<Record<string, string>>;
  receivedAt: number;
  /** When the event happened according to the sender, if the sender says so. */
  occurredAt?: number | undefined;
  /** The event's sliding-window counts, by counter key. */
  counts?: Readonly<Record<string, number>> | undefined;
  /** The `vf_` fields computed from provider state, such as a kill streak. */
  remembered?: JsonObject | undefined;
  /** By player id, the aliases from the player directory. Only set where a rule names an alias. */
  aliases?: Readonly<Record<string, string>> | undefined;
  /** A sample that an admin asked for. Its message is labelled as a test. */
  test?: boolean | undefined;
  /** Set only inside a job, because functions cannot be passed to another thread. */
  contextFields?: ContextFields | undefined;
}

/** What rules and templates can read beyond the payload and the headers. */
export interface ContextFields {
  /** Reads a field such as `event.type` or `any_player`. A payload field of that name wins. */
  field(name: string): Json | undefined;
  list(id: string): readonly string[] | undefined;
  /** The payload paths that a field such as `actor` reads. Undefined if it reads no payload. */
  pathsOf(name: string): string[] | undefined;
  /** The same context for a changed copy of the event. */
  forEvent(event: EventView): ContextFields;
}

/** A field with several values. A rule matches if any one of them does. */
export class AnyOf extends Array<Json> {}

/**
 * `held` means suppressed by a cooldown. An `alarm` is raised by Relay itself. An `imported` event
 * is history that only feeds counts.
 */
export const OUTCOMES = ["matched", "skipped", "held", "alarm", "imported"] as const;
export type EventOutcome = (typeof OUTCOMES)[number];

export interface RelayEvent extends EventView {
  id: string;
  workspaceId: string;
  sourceId: string;
  /** The workspace revision that the event was matched under. */
  revision: number;
  outcome: EventOutcome;
  /** The ids of the filters whose cooldown suppressed the event. */
  heldBy?: readonly string[] | undefined;
  /** For a test of a single filter, that filter's id. */
  testedFilterId?: string | undefined;
  /** A note on how the request was parsed, where that may surprise the user. */
  remark?: string | undefined;
}

/**
 * Describes an occurrence that several reporters may report, such as an SSH login seen by both the
 * log and a PAM hook. Only the first report becomes an event.
 */
export interface DuplicateReport {
  /** What happened, and to whom. Reports of the same occurrence have the same value. */
  subject: string;
  /** Who reported it, such as `log` or `hook`. */
  reporter: string;
  at: number;
  /**
   * Details such as the IP address. Two reports are duplicates only if they agree at every position
   * where both have a value.
   */
  details?: readonly (string | undefined)[];
}

export function aliasOf(
  { aliases }: Pick<EventView, "aliases">,
  playerId: string,
): string | undefined {
  return aliases && Object.hasOwn(aliases, playerId) ? aliases[playerId] : undefined;
}

/** When the event happened. This is never later than when it was received. */
export function timeOf({
  receivedAt,
  occurredAt,
}: Pick<EventView, "receivedAt" | "occurredAt">): number {
  return Math.min(receivedAt, occurredAt ?? receivedAt);
}

/**
 * An event with its payload as JSON text. The main thread only handles events in this form, because
 * parsing a payload can take long.
 */
export type Serialized<Event extends { payload: Json }> = Omit<Event, "payload"> & { json: string };

export type StoredEvent = Serialized<RelayEvent>;

/** A stored event's metadata, which is cheap to read without the payload. */
export interface EventHead
  extends Pick<
    RelayEvent,
    "id" | "workspaceId" | "sourceId" | "type" | "receivedAt" | "revision" | "outcome" | "test"
  > {
  /** The approximate size of the whole event, for budgeting memory before loading it. */
  bytes: number;
}

export function serialized<Event extends { payload: Json }>({
  payload,
  ...rest
}: Event): Serialized<Event> {
  return { ...rest, json: stringifyJson(payload) };
}

/** The source id of events that Relay itself raises. */
export const RELAY_ITSELF = "relay";
