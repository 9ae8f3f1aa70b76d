import { fitsEventPattern } from "../matching/event-pattern.js";
import type { EventView } from "../model/event.js";
import type { Json, JsonObject } from "../model/json.js";
import type { Routing } from "../model/workspace.js";
import type { Memory } from "../providers/memory.js";
import { providerNamed } from "../providers/registry.js";
import { spend } from "../scheduling/effort.js";

/** What one of a provider's memories needs of an event. */
export interface Cue {
  provider: string;
  memory: string;
  /** Sets its subjects apart from those of other sources and memories. */
  scope: string;
  cue: Json;
}

export interface States {
  get(key: string): Json | undefined;
  set(key: string, state: Json | undefined, keepMs: number): unknown;
}

/** The cues for the memories that a workspace reads, or with `all` for each that the source has. */
export function cuesOf(
  routing: Routing,
  sourceId: string | undefined,
  event: EventView,
  all = false,
): Cue[] {
  const { provider } = routing.sources?.find(({ id }) => id === sourceId) ?? {};
  if (!provider) return [];
  return (providerNamed(provider).memories ?? []).flatMap((memory) => {
    const since = Math.min(
      ...Object.keys(memory.fields).map(
        (field) => routing.recalledSince?.[field] ?? Number.POSITIVE_INFINITY,
      ),
    );
    if ((!all && !Number.isFinite(since)) || !fitsEventPattern(memory.events, event.type))
      return [];
    spend(200);
    const cue = memory.cueOf(event);
    const scope = `${memory.isShared ? provider : sourceId} ${memory.name} ${since}`;
    return cue === undefined ? [] : { provider, memory: memory.name, scope, cue };
  });
}

export function keysOf(cue: Cue): string[] {
  return (
    memoryOf(cue)
      ?.subjectsOf(cue.cue)
      .map((subject) => keyOf(cue, subject)) ?? []
  );
}

/** The further states that a cue reads, once those of its own keys are known. */
export function relatedKeysOf(cue: Cue, states: Pick<States, "get">): string[] {
  const memory = memoryOf(cue);
  if (!memory?.relatedTo) return [];
  const own = keysOf(cue).map((key) => states.get(key));
  return own
    .flatMap((state) => (state === undefined ? [] : (memory.relatedTo?.(state) ?? [])))
    .map((subject) => keyOf(cue, subject));
}

/** Moves the states on by one event, and returns the fields that come of it. */
export function recall(cues: readonly Cue[], at: number, states: States): JsonObject | undefined {
  let remembered: JsonObject | undefined;
  for (const cue of cues) {
    const memory = memoryOf(cue);
    if (!memory) continue;
    const { changes = [], fields } = memory.next(
      cue.cue,
      (subject) => states.get(keyOf(cue, subject)),
      at,
    );
    for (const [subject, state] of changes) states.set(keyOf(cue, subject), state, memory.keepMs);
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
  return recall(cuesOf(routing, sourceId, event, true), event.receivedAt, new Map());
}

function memoryOf({ provider, memory }: Cue): Memory | undefined {
  return providerNamed(provider).memories?.find(({ name }) => name === memory);
}

function keyOf({ scope }: Cue, subject: string): string {
  return `${scope} ${subject}`;
}
