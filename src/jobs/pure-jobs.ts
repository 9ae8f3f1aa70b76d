import { fitSample } from "../engine/matching/fit-sample.js";
import { EVERYTHING, type Selection, Selector } from "../engine/matching/selector.js";
import { type Traced, traceEvent } from "../engine/matching/trace.js";
import { renderMessage } from "../engine/rendering/render-message.js";
import { isJsonObject, type Json, parseJson, stringifyJson } from "../lib/json.js";
import { chargeCpu } from "../lib/workers/cpu-budget.js";
import { takesPayload } from "../model/config/destination.js";
import { SCHEDULED } from "../model/config/schedule.js";
import type { Origin } from "../model/config/source.js";
import type { EventView, Serialized, StoredEvent } from "../model/events/event.js";
import { RELAY_ITSELF } from "../model/events/event.js";
import { withContextFields } from "../providers/context-fields.js";
import { abridge } from "./abridge.js";
import { groupsOf, matchPayload } from "./match.js";
import { PARSING_COST, parseEvent, parseEventInContext } from "./parse-event.js";
import { fieldsWithoutState, stateInputsOf } from "./provider-state.js";
import { readEvents } from "./read-events.js";
import { type RenderOptions, renderEvent } from "./render.js";
import { type Revision, routerOf } from "./revision.js";
import { scoresOf } from "./score.js";

type Event = Serialized<EventView>;
type Sent = Event & { sourceId: string | undefined };

/** All that looks inside a payload. Each is pure, so it is the same on any thread. */
export const PURE_JOBS = {
  readEvents,
  sight: matchPayload,
  groupsOf,
  scoresOf,

  stateInputsOf: (revision: Revision, events: readonly Sent[]) =>
    events.map((event) =>
      stateInputsOf(routerOf(revision).routing, event.sourceId, parseEvent(event), true),
    ),

  remembered: (revision: Revision, sample: Sent) => under(revision, sample).remembered,

  renderEvent: (event: Event, source: Origin, selection: Selection, occasion?: RenderOptions) =>
    renderEvent(parseEvent(event), source, Selector.of(selection), occasion),

  /** The same for what a transform made of the event. */
  renderTransformed(
    event: Event,
    output: string,
    source: Origin,
    selection: Selection,
    occasion: RenderOptions,
  ) {
    chargeCpu(PARSING_COST * output.length);
    const payload = parseJson(output);
    const isTransformed =
      !takesPayload(occasion.target) && !keepsFields(parseEvent(event).payload, payload);
    return renderEvent({ ...event, payload }, source, Selector.of(selection), {
      ...occasion,
      isTransformed,
    });
  },

  /** The event in one line of markdown, in its provider's words. */
  headline(event: StoredEvent, source: Origin | undefined): string {
    if (event.type === SCHEDULED && event.outcome === "alarm")
      return renderEvent(parseEvent(event), { provider: RELAY_ITSELF }, Selector.of(EVERYTHING))
        .line;
    if (source) return renderEvent(parseEvent(event), source, Selector.of(EVERYTHING)).line;
    // Without its provider, nobody knows which of its fields are private.
    const style = event.outcome === "alarm" ? {} : { fields: [] };
    return renderMessage({ event: parseEvent(event), look: undefined, style }).line;
  },

  trace(revision: Revision, event: Serialized<Traced>) {
    const { routing } = routerOf(revision);
    return traceEvent(routing, {
      ...event,
      ...parseEventInContext(routing, event.sourceId, event),
    });
  },

  judge: (revision: Revision, selection: Selection, event: Sent) =>
    Selector.of(selection).judge(selection.sourceId ?? "", under(revision, event)),

  passes: (revision: Revision, selection: Selection, event: Sent) =>
    Selector.of(selection).passes(under(revision, event)),

  fitSample(revision: Revision, selection: Selection, sample: Sent): EventView {
    const { payload, headers, counts, remembered } = fitSample(
      under(revision, sample),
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

  abridge: (event: Event) => stringifyJson(abridge(parseEvent(event).payload)),
};

/** An event that has not met its provider's memory is the first that it hears of. */
function under(revision: Revision, event: Sent): EventView {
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
