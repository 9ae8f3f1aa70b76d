import { matchesEventPattern } from "../engine/matching/event-pattern.js";
import { fieldOf, positionIn } from "../engine/matching/paths.js";
import { isScalar } from "../engine/matching/values.js";
import { isJsonObject, type Json, type JsonObject } from "../lib/json.js";
import { chargeCpu } from "../lib/workers/cpu-budget.js";
import {
  ACTOR_FIELD,
  ANY_PLAYER_FIELD,
  ANY_POSITION_FIELD,
  isStateField,
  SOURCE_FIELD,
  TIME_FIELD,
  TYPE_FIELD,
} from "../model/config/condition.js";
import type { Origin } from "../model/config/source.js";
import type { Routing } from "../model/config/workspace.js";
import {
  AnyOf,
  aliasOf,
  type ContextFields,
  type EventView,
  RELAY_ITSELF,
} from "../model/events/event.js";
import type { Participant, Provider } from "./core/provider.js";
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
    if (name === ANY_POSITION_FIELD)
      return oneOrAnyOf(this.#positions()?.map(([, at]) => at) ?? []);
    return anyOf(this.#participantsIn(name)?.flatMap((each) => this.#valuesOf(each)) ?? []);
  }

  pathsOf(name: string): string[] | undefined {
    if (name === ANY_POSITION_FIELD) return this.#positions()?.map(([key]) => key);
    return this.#participantsIn(name)
      ?.flatMap((each) => [each.name, ...each.ids])
      .filter((path) => fieldOf(this.event, path) !== undefined);
  }

  forEvent(event: EventView): ContextFields {
    return new EventContextFields(event, this.origin, this.lists);
  }

  list(id: string): readonly string[] | undefined {
    return this.lists?.find((list) => list.id === id)?.entries;
  }

  /** A participant's name and ids, with the other id that the player directory has linked to each. */
  #valuesOf({ name, ids }: Participant): (Json | undefined)[] {
    const stated = ids.map((path) => fieldOf(this.event, path)).filter(isScalar);
    return [
      fieldOf(this.event, name),
      ...stated,
      ...stated.map((id) => aliasOf(this.event, String(id))),
    ];
  }

  /** The participants whom a field stands for. Undefined if the provider has no such field. */
  #participantsIn(field: string): readonly Participant[] | undefined {
    if (field === ANY_PLAYER_FIELD) return this.#provider?.participants;
    const actorOf = field === ACTOR_FIELD && this.#provider?.actorOf;
    if (!actorOf) return undefined;
    const actor = actorOf(this.event);
    return actor ? [actor] : [];
  }

  /** Undefined if the provider's events have no positions. */
  #positions(): [key: string, position: Json][] | undefined {
    const isPositionField = this.#provider?.isPositionField;
    if (!isPositionField) return undefined;
    const { payload } = this.event;
    const entries = isJsonObject(payload) ? Object.entries(payload) : [];
    chargeCpu(10 * entries.length);
    return entries.filter(([key, value]) => isPositionField(key) && positionIn(value));
  }

  get #provider(): Provider | undefined {
    const name = this.origin?.provider;
    return name === undefined || name === RELAY_ITSELF ? undefined : providerNamed(name);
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
  const { type, headers, receivedAt, occurredAt, counts, remembered, aliases, test } = event;
  const view: EventView = {
    type,
    payload,
    headers,
    receivedAt,
    occurredAt,
    counts,
    remembered,
    aliases,
    test,
    contextFields: undefined,
  };
  view.contextFields = new EventContextFields(view, origin, lists);
  return view;
}

/** Returns the names of the context fields that a provider's events have. */
export function contextFieldsOf({ participants, actorOf, isPositionField }: Provider): string[] {
  return [
    TYPE_FIELD,
    SOURCE_FIELD,
    TIME_FIELD,
    ...(participants ? [ANY_PLAYER_FIELD] : []),
    ...(actorOf ? [ACTOR_FIELD] : []),
    ...(isPositionField ? [ANY_POSITION_FIELD] : []),
  ];
}

/** Builds the view of a type's sample, with its context fields and sample provider state. */
export function sampleViewOf(provider: Provider, type: string, origin?: Origin): EventView {
  const event = { type, headers: {}, receivedAt: 0, remembered: stateFieldSamples(provider, type) };
  const payload = provider.eventTypes[type]?.sample ?? {};
  return withContextFields(event, payload, origin ?? { provider: provider.name });
}

/** Returns a sample value for each field that provider state adds to events of this type. */
export function stateFieldSamples({ stateDefinitions = [] }: Provider, type: string): JsonObject {
  const applicable = stateDefinitions.filter(({ events }) => matchesEventPattern(events, type));
  return Object.assign({}, ...applicable.map(({ fields }) => fields));
}

function anyOf(candidates: readonly (Json | undefined)[]): Json | undefined {
  return oneOrAnyOf(candidates.filter(isScalar).filter((value) => value !== ""));
}

function oneOrAnyOf(candidates: readonly Json[]): Json | undefined {
  const values = [...new Set(candidates)];
  return values.length > 1 ? AnyOf.from(values) : values[0];
}
