import { matchesEventPattern } from "../engine/matching/event-pattern.js";
import type { Json, JsonObject } from "../lib/json.js";
import { chargeCpu } from "../lib/workers/cpu-budget.js";
import type { Routing } from "../model/config/workspace.js";
import type { EventView } from "../model/events/event.js";
import type { StateDefinition, StateUpdate } from "../providers/core/state.js";
import { providerNamed } from "../providers/registry.js";

/** What one of a provider's state definitions, such as kill streaks, needs from an event. */
export interface StateInput {
  provider: string;
  definitionName: string;
  /** A key prefix that separates this state from that of other sources and definitions. */
  scope: string;
  /** The result of `StateDefinition.stateInputOf` for the event. */
  value: Json;
}

export interface StateStore {
  get(scope: string, subject: string): Json | undefined;
  set(scope: string, subject: string, state: Json | undefined, keepMs: number): void;
}

/**
 * A state definition for one source. `isRead` if any of the workspace's rules or styles uses it.
 */
type ScopedDefinition = {
  provider: string;
  definition: StateDefinition;
  scope: string;
  isRead: boolean;
};

const scopedDefinitions = new WeakMap<Routing, Map<string | undefined, ScopedDefinition[]>>();

/**
 * Returns the event's inputs for the state definitions that the workspace uses, or with `all` for
 * every definition of the source's provider.
 */
export function stateInputsOf(
  routing: Routing,
  sourceId: string | undefined,
  event: EventView,
  all = false,
): StateInput[] {
  const stateInputs: StateInput[] = [];
  for (const { provider, definition, scope, isRead } of definitionsOf(routing, sourceId)) {
    if (!(all || isRead) || !matchesEventPattern(definition.events, event.type)) continue;
    chargeCpu(200);
    const value = definition.stateInputOf(event);
    if (value !== undefined)
      stateInputs.push({ provider, definitionName: definition.name, scope, value });
  }
  return stateInputs;
}

/** The scopes in which a source's events keep state. */
export function stateScopesOf(routing: Routing, sourceId: string): string[] {
  return definitionsOf(routing, sourceId).map(({ scope }) => scope);
}

export function subjectsOf(stateInput: StateInput): string[] {
  return definitionOf(stateInput)?.subjectsOf(stateInput.value) ?? [];
}

/**
 * Returns the other subjects whose state must be loaded, given the state of one of the input's own
 * subjects.
 */
export function relatedSubjectsOf(stateInput: StateInput, state: Json | undefined): string[] {
  return state === undefined ? [] : (definitionOf(stateInput)?.relatedTo?.(state) ?? []);
}

/** Returns an empty, temporary state store, for back-tests and dry runs. */
export function inMemoryStates(): StateStore {
  const states = new Map<string, Json | undefined>();
  return {
    get: (scope, subject) => states.get(`${scope} ${subject}`),
    set: (scope, subject, state) => void states.set(`${scope} ${subject}`, state),
  };
}

/** Given for an event that is being committed, whose deliveries can be held and cancelled. */
export interface StateObserver {
  eventId: string;
  onUpdate(definition: StateDefinition, update: StateUpdate<Json>): void;
}

/** Updates the states with one event's inputs, and returns the fields that the event gains. */
export function applyStateInputs(
  stateInputs: readonly StateInput[],
  at: number,
  states: StateStore,
  observer?: StateObserver,
): JsonObject | undefined {
  let stateFields: JsonObject | undefined;
  for (const stateInput of stateInputs) {
    const definition = definitionOf(stateInput);
    if (!definition) continue;
    const update = definition.next(
      stateInput.value,
      (subject) => states.get(stateInput.scope, subject),
      at,
      observer?.eventId ?? "",
    );
    observer?.onUpdate(definition, update);
    const { changes = [], fields } = update;
    for (const [subject, state] of changes)
      states.set(stateInput.scope, subject, state, definition.keepMs);
    if (fields) stateFields = Object.assign(stateFields ?? {}, fields);
  }
  return stateFields;
}

/**
 * Returns the provider state fields that an event gets if no event came before it, as in a dry run.
 */
export function fieldsWithoutState(
  routing: Routing,
  sourceId: string | undefined,
  event: EventView,
): JsonObject | undefined {
  return applyStateInputs(
    stateInputsOf(routing, sourceId, event, true),
    event.receivedAt,
    inMemoryStates(),
  );
}

function definitionOf({ provider, definitionName }: StateInput): StateDefinition | undefined {
  return providerNamed(provider).stateDefinitions?.find(({ name }) => name === definitionName);
}

function definitionsOf(routing: Routing, sourceId: string | undefined): ScopedDefinition[] {
  const known = scopedDefinitions.get(routing)?.get(sourceId);
  if (known) return known;
  const { provider, wipe } = routing.sources?.find(({ id }) => id === sourceId) ?? {};
  if (!provider) return [];
  const definitions = (providerNamed(provider).stateDefinitions ?? []).map((definition) => {
    const since = Math.min(
      ...Object.keys(definition.fields).map(
        (field) => routing.stateFieldsSince?.[field] ?? Number.POSITIVE_INFINITY,
      ),
    );
    // A wipe gives the source's state a new scope, and the old state is left to expire.
    const owner = definition.isShared
      ? provider
      : [sourceId, wipe?.revision].filter(Boolean).join("/");
    const scope = `${owner} ${definition.name} ${since}`;
    return { provider, definition, scope, isRead: Number.isFinite(since) };
  });
  scopedDefinitions.set(
    routing,
    (scopedDefinitions.get(routing) ?? new Map()).set(sourceId, definitions),
  );
  return definitions;
}
