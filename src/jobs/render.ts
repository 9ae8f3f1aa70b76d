import { fieldReader } from "../engine/matching/paths.js";
import type { Selector } from "../engine/matching/selector.js";
import { type RenderInput, renderMessage } from "../engine/rendering/render-message.js";
import { stringifyJson } from "../lib/json.js";
import { COUNT_FIELD } from "../model/config/condition.js";
import type { DestinationType } from "../model/config/destination.js";
import { takesPayload } from "../model/config/destination.js";
import { MENTION_HEADER } from "../model/config/schedule.js";
import type { Origin } from "../model/config/source.js";
import { type EventView, RELAY_ITSELF } from "../model/events/event.js";
import type { Message } from "../model/events/message.js";
import { withContextFields } from "../providers/context-fields.js";
import { TEST_HEADER } from "../providers/core/provider.js";
import { providerNamed } from "../providers/registry.js";
import { alarmLook } from "./alarm-look.js";

export interface RenderOptions {
  /** The type of destination to render for. The default is a channel. */
  target?: DestinationType;
  /** A remark that the message carries, such as how many events a cooldown held back. */
  note?: string | undefined;
  /** Whether a transform removed fields, so that the provider's look no longer fits. */
  isTransformed?: boolean;
}

/** Renders an event with its provider's look and a filter's style. Previews use this too. */
export function renderEvent(
  bareEvent: EventView,
  source: Origin,
  selector: Selector,
  { target = "channel", note, isTransformed }: RenderOptions = {},
): Message {
  const event = withContextFields(bareEvent, bareEvent.payload, source);
  if (takesPayload(target)) {
    return payloadMessage(event, stringifyJson(event.payload));
  }
  if (source.provider === RELAY_ITSELF)
    return renderMessage({
      event,
      look: alarmLook(event),
      style: { mention: event.headers[MENTION_HEADER] },
    });
  const provider = providerNamed(source.provider);
  const { style = {}, updateBy } = selector.selection;
  const [counter] = selector.counters;
  const input: RenderInput = {
    event,
    style,
    note,
    look:
      isTransformed && !provider.lookFitsAnyPayload
        ? undefined
        : (updateBy && provider.liveLook?.(event)) ||
          provider.look(event, fieldReader(event), source),
    label: source.label,
    sourceName: source.name,
    isPrivateField: provider.isPrivateField,
    variables: counter && { [COUNT_FIELD]: counter.read(event) },
  };
  if (target !== "channel") return renderMessage(input);
  // A bot cannot post under another name, so in a channel that name heads the message instead.
  const label =
    [style.username ?? input.look?.finished?.username, source.label].filter(Boolean).join(" · ") ||
    undefined;
  return { ...renderMessage({ ...input, label }), username: undefined, avatar: undefined };
}

/** Returns the message for an HTTP destination or a tunnel: the unchanged payload. */
export function payloadMessage(
  { type, test }: Pick<EventView, "type" | "test">,
  json: string,
): Message {
  const headers = {
    "x-relay-event": encodeURI(type.toWellFormed()),
    ...(test && { [TEST_HEADER]: "true" }),
  };
  return { payload: json, headers, line: "" };
}
