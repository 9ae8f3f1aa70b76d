import type { Json, JsonObject } from "../../lib/json.js";
import type { EventView } from "../../model/events/event.js";

/** Something that a provider keeps about each subject, and the fields that come of it. All of it is pure. */
export interface StateDefinition<StateInput extends Json = Json, State extends Json = Json> {
  name: string;
  /** With a sample value each. */
  fields: JsonObject;
  /** The types that change it or get its fields, as in a filter. */
  events: string;
  /** How long a state lasts after its last change. */
  keepMs: number;
  /** One for all of a workspace's sources, in place of one for each. */
  isShared?: boolean;
  /** The little that `next` needs of an event, which runs in a commit and so never sees a payload. */
  stateInputOf(event: EventView): StateInput | undefined;
  subjectsOf(stateInput: StateInput): string[];
  /** Other subjects whose states `next` reads along with this one. */
  relatedTo?(state: State): string[];
  next(
    stateInput: StateInput,
    stateOf: (subject: string) => State | undefined,
    at: number,
  ): StateUpdate<State>;
}

export interface StateUpdate<State> {
  /** `undefined` forgets a subject. */
  changes?: [subject: string, state: State | undefined][];
  fields?: JsonObject | undefined;
}

const LONGEST = 100;

/** A name or an id, short enough to keep. Undefined for anything else. */
export function shortText(value: Json | undefined): string | undefined {
  if (value === undefined || typeof value === "object") return undefined;
  const text = String(value).slice(0, LONGEST).toWellFormed();
  return (text.includes("\0") ? text.replaceAll("\0", "") : text) || undefined;
}
