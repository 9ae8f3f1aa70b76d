import { fitSample } from "../engine/matching/fit-sample.js";
import { EVERYTHING, type Selection, Selector } from "../engine/matching/selector.js";
import { type Traced, traceEvent } from "../engine/matching/trace.js";
import { renderMessage } from "../engine/rendering/render-message.js";
import { isJsonObject, type Json, parseJson, stringifyJson } from "../lib/json.js";
import { spend } from "../lib/workers/cpu-budget.js";
import { takesPayload } from "../model/config/destination.js";
import { SCHEDULED } from "../model/config/schedule.js";
import type { Origin } from "../model/config/source.js";
import type { EventView, StoredEvent, Written } from "../model/events/event.js";
import { RELAY_ITSELF } from "../model/events/event.js";
import { surrounded } from "../providers/context-fields.js";
import { abridge } from "./abridge.js";
import { groupsOf, sight } from "./match.js";
import { opened, openedUnder, PARSING_EFFORT } from "./parse-event.js";
import { cuesOf, firstImpression } from "./provider-state.js";
import { readEvents } from "./read-events.js";
import { type Occasion, present } from "./render.js";
import { type Revision, routerOf } from "./revision.js";
import { scoresOf } from "./score.js";

type Event = Written<EventView>;
type Sent = Event & { sourceId: string | undefined };

/** All that looks inside a payload. Each is pure, so it is the same on any thread. */
export const PURE_JOBS = {
  readEvents,
  sight,
  groupsOf,
  scoresOf,

  cuesOf: (revision: Revision, events: readonly Sent[]) =>
    events.map((event) => cuesOf(routerOf(revision).routing, event.sourceId, opened(event), true)),

  remembered: (revision: Revision, sample: Sent) => under(revision, sample).remembered,

  present: (event: Event, source: Origin, selection: Selection, occasion?: Occasion) =>
    present(opened(event), source, Selector.of(selection), occasion),

  /** The same for what a transform made of the event. */
  presentReshaped(
    event: Event,
    output: string,
    source: Origin,
    selection: Selection,
    occasion: Occasion,
  ) {
    spend(PARSING_EFFORT * output.length);
    const payload = parseJson(output);
    const isReshaped =
      !takesPayload(occasion.target) && !keepsFields(opened(event).payload, payload);
    return present({ ...event, payload }, source, Selector.of(selection), {
      ...occasion,
      isReshaped,
    });
  },

  /** The event in one line of markdown, in its provider's words. */
  headline(event: StoredEvent, source: Origin | undefined): string {
    if (event.type === SCHEDULED && event.outcome === "alarm")
      return present(opened(event), { provider: RELAY_ITSELF }, Selector.of(EVERYTHING)).line;
    if (source) return present(opened(event), source, Selector.of(EVERYTHING)).line;
    // Without its provider, nobody knows which of its fields are private.
    const style = event.outcome === "alarm" ? {} : { fields: [] };
    return renderMessage({ event: opened(event), look: undefined, style }).line;
  },

  trace(revision: Revision, event: Written<Traced>) {
    const { routing } = routerOf(revision);
    return traceEvent(routing, { ...event, ...openedUnder(routing, event.sourceId, event) });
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

  abridge: (event: Event) => stringifyJson(abridge(opened(event).payload)),
};

/** An event that has not met its provider's memory is the first that it hears of. */
function under(revision: Revision, event: Sent): EventView {
  const { routing } = routerOf(revision);
  const view = opened(event);
  const remembered = event.remembered ?? firstImpression(routing, event.sourceId, view);
  const origin = routing.sources?.find(({ id }) => id === event.sourceId);
  return surrounded({ ...event, remembered }, view.payload, origin, routing.lists);
}

function keepsFields(before: Json, after: Json): boolean {
  return (
    isJsonObject(before) &&
    isJsonObject(after) &&
    Object.keys(before).every((key) => Object.hasOwn(after, key))
  );
}
