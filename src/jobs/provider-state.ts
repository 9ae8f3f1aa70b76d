import { fitsEventPattern } from "../engine/matching/event-pattern.js";
import type { Json, JsonObject } from "../lib/json.js";
import { chargeCpu } from "../lib/workers/cpu-budget.js";
import type { Routing } from "../model/config/workspace.js";
import type { EventView } from "../model/events/event.js";
import type { StateDefinition } from "../providers/core/state.js";
import { providerNamed } from "../providers/registry.js";

/** What one of a provider's memories needs of an event. */
export interface StateInput {
  provider: string;
  memory: string;
  /** Sets its subjects apart from those of other sources and memories. */
  scope: string;
  stateInput: Json;
}

export interface StateStore {
  get(scope: string, subject: string): Json | undefined;
  set(scope: string, subject: string, state: Json | undefined, keepMs: number): void;
}

/** One memory of one source. `isRead` by some rule or style of the workspace. */
type Scoped = { provider: string; memory: StateDefinition; scope: string; isRead: boolean };

const scoped = new WeakMap<Routing, Map<string | undefined, Scoped[]>>();

/** The cues for the memories that a workspace reads, or with `all` for each that the source has. */
export function stateInputsOf(
  routing: Routing,
  sourceId: string | undefined,
  event: EventView,
  all = false,
): StateInput[] {
  const stateInputs: StateInput[] = [];
  for (const { provider, memory, scope, isRead } of memoriesOf(routing, sourceId)) {
    if (!(all || isRead) || !fitsEventPattern(memory.events, event.type)) continue;
    chargeCpu(200);
    const stateInput = memory.stateInputOf(event);
    if (stateInput !== undefined)
      stateInputs.push({ provider, memory: memory.name, scope, stateInput });
  }
  return stateInputs;
}

export function subjectsOf(stateInput: StateInput): string[] {
  return memoryOf(stateInput)?.subjectsOf(stateInput.stateInput) ?? [];
}

/** The further subjects that a cue reads because of the state of one of its own. */
export function relatedSubjectsOf(stateInput: StateInput, state: Json | undefined): string[] {
  return state === undefined ? [] : (memoryOf(stateInput)?.relatedTo?.(state) ?? []);
}

/** For going through events again, with nothing stored. */
export function inMemoryStates(): StateStore {
  const states = new Map<string, Json | undefined>();
  return {
    get: (scope, subject) => states.get(`${scope} ${subject}`),
    set: (scope, subject, state) => void states.set(`${scope} ${subject}`, state),
  };
}

/** Moves the states on by one event, and returns the fields that come of it. */
export function applyStateInputs(
  stateInputs: readonly StateInput[],
  at: number,
  states: StateStore,
): JsonObject | undefined {
  let remembered: JsonObject | undefined;
  for (const stateInput of stateInputs) {
    const memory = memoryOf(stateInput);
    if (!memory) continue;
    const { changes = [], fields } = memory.next(
      stateInput.stateInput,
      (subject) => states.get(stateInput.scope, subject),
      at,
    );
    for (const [subject, state] of changes)
      states.set(stateInput.scope, subject, state, memory.keepMs);
    if (fields) remembered = Object.assign(remembered ?? {}, fields);
  }
  return remembered;
}

/** The fields of an event that nothing came before, as in a rehearsal. */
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

function memoryOf({ provider, memory }: StateInput): StateDefinition | undefined {
  return providerNamed(provider).stateDefinitions?.find(({ name }) => name === memory);
}

function memoriesOf(routing: Routing, sourceId: string | undefined): Scoped[] {
  const known = scoped.get(routing)?.get(sourceId);
  if (known) return known;
  const { provider } = routing.sources?.find(({ id }) => id === sourceId) ?? {};
  if (!provider) return [];
  const memories = (providerNamed(provider).stateDefinitions ?? []).map((memory) => {
    const since = Math.min(
      ...Object.keys(memory.fields).map(
        (field) => routing.stateFieldsSince?.[field] ?? Number.POSITIVE_INFINITY,
      ),
    );
    const scope = `${memory.isShared ? provider : sourceId} ${memory.name} ${since}`;
    return { provider, memory, scope, isRead: Number.isFinite(since) };
  });
  scoped.set(routing, (scoped.get(routing) ?? new Map()).set(sourceId, memories));
  return memories;
}
