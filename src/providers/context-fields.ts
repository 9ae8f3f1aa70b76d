import { matchesEventPattern } from "../engine/matching/event-pattern.js";
import { compilePath } from "../engine/matching/paths.js";
import { isScalar } from "../engine/matching/values.js";
import type { Json, JsonObject } from "../lib/json.js";
import {
  ANY_PLAYER_FIELD,
  isStateField,
  SOURCE_FIELD,
  TIME_FIELD,
  TYPE_FIELD,
} from "../model/config/condition.js";
import type { Origin } from "../model/config/source.js";
import type { Routing } from "../model/config/workspace.js";
import { AnyOf, type ContextFields, type EventView, RELAY_ITSELF } from "../model/events/event.js";
import type { Provider } from "./core/provider.js";
import { providerNamed } from "./registry.js";

/** Supplies the fields and lists that rules and templates can read beyond an event's payload. */
class EventContextFields implements ContextFields {
  constructor(
    private readonly event: EventView,
    private readonly origin: Origin | undefined,
    private readonly lists: Routing["lists"] = [],
  ) {}

  field(name: string): Json | undefined {
    const { event, origin } = this;
    if (isStateField(name)) return event.remembered?.[name];
    if (name === TYPE_FIELD) return event.type;
    if (name === TIME_FIELD) return new Date(event.receivedAt).toISOString();
    if (!origin || origin.provider === RELAY_ITSELF) return undefined;
    if (name === SOURCE_FIELD) return anyOf([origin.label, origin.name]);
    const provider = providerNamed(origin.provider);
    if (name !== ANY_PLAYER_FIELD) return undefined;
    const paths = provider.participants?.flatMap((each) => [each.name, ...each.ids]) ?? [];
    return anyOf(paths.map((path) => compilePath(path)(event)));
  }

  list(id: string): readonly string[] | undefined {
    return this.lists?.find((list) => list.id === id)?.entries;
  }
}

/** Builds the view of an event that rules and templates read: its payload plus context fields. */
export function withContextFields(
  event: Omit<EventView, "payload">,
  payload: Json,
  origin: Origin | undefined,
  lists?: Routing["lists"],
): EventView {
  // Copy each field explicitly, so that all views have the same object shape. That keeps property
  // access fast for rules, which read a view for every event.
  const { type, headers, receivedAt, occurredAt, counts, remembered, test } = event;
  const view: EventView = {
    type,
    payload,
    headers,
    receivedAt,
    occurredAt,
    counts,
    remembered,
    test,
    contextFields: undefined,
  };
  view.contextFields = new EventContextFields(view, origin, lists);
  return view;
}

/** Returns the names of the context fields that a provider's events have. */
export function contextFieldsOf({ participants }: Provider): string[] {
  return [TYPE_FIELD, SOURCE_FIELD, TIME_FIELD, ...(participants ? [ANY_PLAYER_FIELD] : [])];
}

/** Returns a sample value for each field that provider state adds to events of this type. */
export function stateFieldSamples({ stateDefinitions = [] }: Provider, type: string): JsonObject {
  const applicable = stateDefinitions.filter(({ events }) => matchesEventPattern(events, type));
  return Object.assign({}, ...applicable.map(({ fields }) => fields));
}

function anyOf(candidates: readonly (Json | undefined)[]): Json | undefined {
  const values = [...new Set(candidates.filter((value) => isScalar(value) && value !== ""))];
  return values.length > 1 ? AnyOf.from(values as Json[]) : values[0];
}
