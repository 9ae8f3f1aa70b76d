import { fieldReader } from "../engine/matching/paths.js";
import type { Selector } from "../engine/matching/selector.js";
import { type RenderInput, renderMessage } from "../engine/rendering/render-message.js";
import { english } from "../languages/english.js";
import type { Language } from "../languages/languages.js";
import { translatorOf } from "../languages/languages.js";
import type { Translator } from "../languages/translator.js";
import { stringifyJson } from "../lib/json.js";
import { COUNT_FIELD } from "../model/config/condition.js";
import type { DestinationType } from "../model/config/destination.js";
import { takesPayload } from "../model/config/destination.js";
import { MENTION_HEADER } from "../model/config/schedule.js";
import type { Origin } from "../model/config/source.js";
import type { Style } from "../model/config/style.js";
import { type EventView, RELAY_ITSELF } from "../model/events/event.js";
import type { Message } from "../model/events/message.js";
import { withContextFields } from "../providers/context-fields.js";
import { type Provider, TEST_HEADER } from "../providers/core/provider.js";
import { providerNamed } from "../providers/registry.js";
import { alarmLook } from "./alarm-look.js";

export interface RenderOptions {
  /** The type of destination to render for. The default is a channel. */
  target?: DestinationType;
  /** The default is English. */
  language?: Language | undefined;
  /** How many events a cooldown held back. */
  heldBack?: number | undefined;
  /** The payload was left out, because rendering it exceeded a job's limits. */
  isTooLarge?: boolean;
  /** Whether a transform removed fields, so that the provider's look no longer fits. */
  isTransformed?: boolean;
}

/** Renders an event with its provider's look and a filter's style. Previews use this too. */
export function renderEvent(
  bareEvent: EventView,
  source: Origin,
  selector: Selector,
  options: RenderOptions = {},
): Message {
  const { target = "channel", language, isTransformed } = options;
  const t = translatorOf(language);
  const event = withContextFields(bareEvent, bareEvent.payload, source);
  if (takesPayload(target)) {
    return payloadMessage(event, stringifyJson(event.payload));
  }
  if (source.provider === RELAY_ITSELF)
    return renderMessage({
      event,
      t,
      look: alarmLook(event, t),
      style: { mention: event.headers[MENTION_HEADER] },
    });
  const provider = providerNamed(source.provider);
  const { style = {}, updateBy } = selector.selection;
  const [counter] = selector.counters;
  const input: RenderInput = {
    event,
    t,
    style: translateFeedTexts(style, provider, t),
    note: noteOf(options, t),
    look:
      isTransformed && !provider.lookFitsAnyPayload
        ? undefined
        : (updateBy && provider.liveLook?.(event)) ||
          provider.look(event, fieldReader(event), source, t),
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

function noteOf({ isTooLarge, heldBack }: RenderOptions, t: Translator): string | undefined {
  if (isTooLarge) return t.text("post.tooLarge");
  return heldBack ? t.text("post.heldBack", { count: heldBack }) : undefined;
}

/**
 * A feed is stored as an ordinary filter with an English title and text, and can be bound to channels
 * in several languages. Either is translated for as long as the admin has not rewritten it.
 */
function translateFeedTexts(style: Style, { feedTexts = [] }: Provider, t: Translator): Style {
  if (t === english) return style;
  const translate = (template: string | undefined): string | undefined =>
    template && (feedTexts.find((text) => text(english) === template)?.(t) ?? template);
  const [title, text] = [translate(style.title), translate(style.text)];
  // Compiled templates are cached by the style's identity.
  return title === style.title && text === style.text ? style : { ...style, title, text };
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
