import { fitsEventPattern } from "../engine/matching/event-pattern.js";
import type { Json, JsonObject } from "../lib/json.js";
import { spend } from "../lib/workers/cpu-budget.js";
import type { Routing } from "../model/config/workspace.js";
import type { EventView } from "../model/events/event.js";
import type { Memory } from "../providers/core/state.js";
import { providerNamed } from "../providers/registry.js";

/** What one of a provider's memories needs of an event. */
export interface Cue {
  provider: string;
  memory: string;
  /** Sets its subjects apart from those of other sources and memories. */
  scope: string;
  cue: Json;
}

export interface States {
  get(scope: string, subject: string): Json | undefined;
  set(scope: string, subject: string, state: Json | undefined, keepMs: number): void;
}

/** One memory of one source. `isRead` by some rule or style of the workspace. */
type Scoped = { provider: string; memory: Memory; scope: string; isRead: boolean };

const scoped = new WeakMap<Routing, Map<string | undefined, Scoped[]>>();

/** The cues for the memories that a workspace reads, or with `all` for each that the source has. */
export function cuesOf(
  routing: Routing,
  sourceId: string | undefined,
  event: EventView,
  all = false,
): Cue[] {
  const cues: Cue[] = [];
  for (const { provider, memory, scope, isRead } of memoriesOf(routing, sourceId)) {
    if (!(all || isRead) || !fitsEventPattern(memory.events, event.type)) continue;
    spend(200);
    const cue = memory.cueOf(event);
    if (cue !== undefined) cues.push({ provider, memory: memory.name, scope, cue });
  }
  return cues;
}

export function subjectsOf(cue: Cue): string[] {
  return memoryOf(cue)?.subjectsOf(cue.cue) ?? [];
}

/** The further subjects that a cue reads because of the state of one of its own. */
export function relatedSubjectsOf(cue: Cue, state: Json | undefined): string[] {
  return state === undefined ? [] : (memoryOf(cue)?.relatedTo?.(state) ?? []);
}

/** For going through events again, with nothing stored. */
export function passingStates(): States {
  const states = new Map<string, Json | undefined>();
  return {
    get: (scope, subject) => states.get(`${scope} ${subject}`),
    set: (scope, subject, state) => void states.set(`${scope} ${subject}`, state),
  };
}

/** Moves the states on by one event, and returns the fields that come of it. */
export function recall(cues: readonly Cue[], at: number, states: States): JsonObject | undefined {
  let remembered: JsonObject | undefined;
  for (const cue of cues) {
    const memory = memoryOf(cue);
    if (!memory) continue;
    const { changes = [], fields } = memory.next(
      cue.cue,
      (subject) => states.get(cue.scope, subject),
      at,
    );
    for (const [subject, state] of changes) states.set(cue.scope, subject, state, memory.keepMs);
    if (fields) remembered = Object.assign(remembered ?? {}, fields);
  }
  return remembered;
}

/** The fields of an event that nothing came before, as in a rehearsal. */
export function firstImpression(
  routing: Routing,
  sourceId: string | undefined,
  event: EventView,
): JsonObject | undefined {
  return recall(cuesOf(routing, sourceId, event, true), event.receivedAt, passingStates());
}

function memoryOf({ provider, memory }: Cue): Memory | undefined {
  return providerNamed(provider).memories?.find(({ name }) => name === memory);
}

function memoriesOf(routing: Routing, sourceId: string | undefined): Scoped[] {
  const known = scoped.get(routing)?.get(sourceId);
  if (known) return known;
  const { provider } = routing.sources?.find(({ id }) => id === sourceId) ?? {};
  if (!provider) return [];
  const memories = (providerNamed(provider).memories ?? []).map((memory) => {
    const since = Math.min(
      ...Object.keys(memory.fields).map(
        (field) => routing.recalledSince?.[field] ?? Number.POSITIVE_INFINITY,
      ),
    );
    const scope = `${memory.isShared ? provider : sourceId} ${memory.name} ${since}`;
    return { provider, memory, scope, isRead: Number.isFinite(since) };
  });
  scoped.set(routing, (scoped.get(routing) ?? new Map()).set(sourceId, memories));
  return memories;
}
