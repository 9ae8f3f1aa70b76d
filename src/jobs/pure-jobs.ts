import { fitSample } from "../engine/matching/fit-sample.js";
import { MATCH_ALL, type Selection, Selector } from "../engine/matching/selector.js";
import { type TraceableEvent, traceEvent } from "../engine/matching/trace.js";
import { renderMessage } from "../engine/rendering/render-message.js";
import { isJsonObject, type Json, parseJson, stringifyJson } from "../lib/json.js";
import { chargeCpu } from "../lib/workers/cpu-budget.js";
import { takesPayload } from "../model/config/destination.js";
import type { Filter } from "../model/config/filter.js";
import { SCHEDULED } from "../model/config/schedule.js";
import type { Origin } from "../model/config/source.js";
import type { EventView, Serialized, StoredEvent } from "../model/events/event.js";
import { RELAY_ITSELF } from "../model/events/event.js";
import { withContextFields } from "../providers/context-fields.js";
import { providerNamed } from "../providers/registry.js";
import { abridge } from "./abridge.js";
import { MODERATION } from "./alarm-look.js";
import { groupsOf, matchPayload, providerIn } from "./match.js";
import { PARSING_COST, parseEvent, parseEventInContext } from "./parse-event.js";
import { fieldsWithoutState, stateInputsOf } from "./provider-state.js";
import { readEvents } from "./read-events.js";
import { type RenderOptions, renderEvent } from "./render.js";
import { type Revision, routerOf } from "./revision.js";
import { scoresOf } from "./score.js";
import { payloadsContain } from "./search.js";
import { hasSecretInBody } from "./secret-in-body.js";
import { subjectFor } from "./subjects.js";

type SerializedEvent = Serialized<EventView>;
type SourceEvent = SerializedEvent & { sourceId: string | undefined };

/** All the work that parses a payload. Each job is pure, so it can run on any thread. */
export const PURE_JOBS = {
  readEvents,
  hasSecretInBody,
  matchPayload,
  groupsOf,
  scoresOf,
  payloadsContain,

  stateInputsOf: (revision: Revision, events: readonly SourceEvent[]) =>
    events.map((event) =>
      stateInputsOf(routerOf(revision).routing, event.sourceId, parseEvent(event), true),
    ),

  /** Returns what each event says about its players. */
  playerActivities: (events: readonly (SerializedEvent & { provider: string })[]) =>
    events.map((event) => {
      chargeCpu(300);
      return providerNamed(event.provider).players?.activityOf(parseEvent(event));
    }),

  /** Returns the provider state fields of a sample event. */
  remembered: (revision: Revision, sample: SourceEvent) =>
    parseWithState(revision, sample).remembered,

  renderEvent: (
    event: SerializedEvent,
    source: Origin,
    selection: Selection,
    options?: RenderOptions,
  ) => renderEvent(parseEvent(event), source, Selector.of(selection), options),

  /** Renders `output`, the JSON that a transform made of the event. */
  renderTransformed(
    event: SerializedEvent,
    output: string,
    source: Origin,
    selection: Selection,
    options: RenderOptions,
  ) {
    chargeCpu(PARSING_COST * output.length);
    const payload = parseJson(output);
    const isTransformed =
      !takesPayload(options.target) && !keepsFields(parseEvent(event).payload, payload);
    return renderEvent({ ...event, payload }, source, Selector.of(selection), {
      ...options,
      isTransformed,
    });
  },

  /** Describes the event in one line of markdown, using its provider's look. */
  headline(event: StoredEvent, source: Origin | undefined): string {
    if ([SCHEDULED, MODERATION].includes(event.type) && event.outcome === "alarm")
      return renderEvent(parseEvent(event), { provider: RELAY_ITSELF }, Selector.of(MATCH_ALL))
        .line;
    if (source) return renderEvent(parseEvent(event), source, Selector.of(MATCH_ALL)).line;
    // Show no fields: without the provider, nothing tells which of them are private.
    const style = event.outcome === "alarm" ? {} : { fields: [] };
    return renderMessage({ event: parseEvent(event), look: undefined, style }).line;
  },

  trace(revision: Revision, event: Serialized<TraceableEvent>) {
    const [router, { sourceId }] = [routerOf(revision), event];
    const parsed = { ...event, ...parseEventInContext(router.routing, sourceId, event) };
    const sourced = { event: parsed, sourceId, provider: providerIn(router, sourceId) };
    return traceEvent(router.routing, parsed, (filter) =>
      filter.subjectMutes ? subjectFor(sourced, filter).hashes : [],
    );
  },

  /** Returns the hashes by which a mute in this filter can name the event's subject. */
  subjectHashes(revision: Revision, filter: Filter, event: StoredEvent): string[] {
    const [router, { sourceId }] = [routerOf(revision), event];
    const parsed = parseEventInContext(router.routing, sourceId, event);
    return subjectFor({ event: parsed, sourceId, provider: providerIn(router, sourceId) }, filter)
      .hashes;
  },

  judge: (revision: Revision, selection: Selection, event: SourceEvent) =>
    Selector.of(selection).explain(selection.sourceId ?? "", parseWithState(revision, event)),

  passes: (revision: Revision, selection: Selection, event: SourceEvent) =>
    Selector.of(selection).passes(parseWithState(revision, event)),

  fitSample(revision: Revision, selection: Selection, sample: SourceEvent): EventView {
    const { payload, headers, counts, remembered } = fitSample(
      parseWithState(revision, sample),
      Selector.of(selection),
    );
    return {
      type: sample.type,
      receivedAt: sample.receivedAt,
      payload,
      headers,
      counts,
      remembered,
    };
  },

  abridge: (event: SerializedEvent) => stringifyJson(abridge(parseEvent(event).payload)),
};

/**
 * Parses the event and adds its context fields under the revision. An event without provider state
 * fields gets those that it would have as the provider's first event.
 */
function parseWithState(revision: Revision, event: SourceEvent): EventView {
  const { routing } = routerOf(revision);
  const view = parseEvent(event);
  const remembered = event.remembered ?? fieldsWithoutState(routing, event.sourceId, view);
  const origin = routing.sources?.find(({ id }) => id === event.sourceId);
  return withContextFields({ ...event, remembered }, view.payload, origin, routing.lists);
}

function keepsFields(before: Json, after: Json): boolean {
  return (
    isJsonObject(before) &&
    isJsonObject(after) &&
    Object.keys(before).every((key) => Object.hasOwn(after, key))
  );
}
