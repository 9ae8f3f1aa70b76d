import type { Json, JsonObject } from "../../lib/json.js";
import type { EventView } from "../../model/events/event.js";

/**
 * Defines state that a provider keeps for each subject, such as a kill streak, and the event fields
 * derived from that state. All of its functions must be pure.
 */
export interface StateDefinition<StateInput extends Json = Json, State extends Json = Json> {
  name: string;
  /** The derived fields, each with a sample value. */
  fields: JsonObject;
  /** The event types that update the state or receive its fields, as a filter's event pattern. */
  events: string;
  /** How long a subject's state is kept after its last change. */
  keepMs: number;
  /** Set if all of a workspace's sources share the state. By default each source has its own. */
  isShared?: boolean;
  /**
   * Extracts the few values that `next` needs from an event. `next` runs inside a commit, where the
   * payload is not available.
   */
  stateInputOf(event: EventView): StateInput | undefined;
  /** Returns the subjects whose states must be loaded before `next` runs. */
  subjectsOf(stateInput: StateInput): string[];
  /** Returns further subjects whose states `next` reads along with this state. */
  relatedTo?(state: State): string[];
  /**
   * Computes the state changes and the derived fields for an event that happened at `at`. The
   * event's id is for a later `StateUpdate.retractions`.
   */
  next(
    stateInput: StateInput,
    stateOf: (subject: string) => State | undefined,
    at: number,
    eventId: string,
  ): StateUpdate<State>;
}

export interface StateUpdate<State> {
  /** A state of `undefined` deletes the subject's state. */
  changes?: [subject: string, state: State | undefined][];
  /** The derived fields to add to the event. */
  fields?: JsonObject | undefined;
  /**
   * For how long a later event may retract `fields`. Deliveries whose rules need those fields wait
   * that long.
   */
  provisionalMs?: number;
  /** The earlier events whose fields this event shows to be wrong. */
  retractions?: Retraction[];
}

export interface Retraction {
  eventId: string;
  /** The sentence that `/relay why` shows for a cancelled delivery. */
  reason: string;
}

const MAX_TEXT_LENGTH = 100;

/**
 * Converts a name or an id to text that is short and safe enough to store. Returns undefined for an
 * object, an array or an empty value.
 */
export function shortText(value: Json | undefined): string | undefined {
  if (value === undefined || typeof value === "object") return undefined;
  const text = String(value).slice(0, MAX_TEXT_LENGTH).toWellFormed();
  return (text.includes("\0") ? text.replaceAll("\0", "") : text) || undefined;
}
