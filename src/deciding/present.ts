import { fieldReader } from "../matching/paths.js";
import type { Selector } from "../matching/selector.js";
import { COUNT_FIELD } from "../model/condition.js";
import type { DestinationType } from "../model/destination.js";
import type { EventView } from "../model/event.js";
import { stringifyJson } from "../model/json.js";
import type { Message } from "../model/message.js";
import type { Source } from "../model/source.js";
import { TEST_HEADER } from "../providers/provider.js";
import { providerNamed } from "../providers/registry.js";
import { type RenderInput, renderMessage } from "../rendering/render-message.js";

export interface Occasion {
  target?: DestinationType;
  note?: string | undefined;
  /** A transform took fields away, so the provider's look no longer fits. */
  isReshaped?: boolean;
}

/** The message for an event: its provider's look under a filter's style. Previews use this too. */
export function present(
  event: EventView,
  source: Pick<Source, "provider" | "label">,
  selector: Selector,
  { target = "channel", note, isReshaped }: Occasion = {},
): Message {
  if (target === "http") {
    const headers = {
      "x-relay-event": encodeURI(event.type.toWellFormed()),
      ...(event.test && { [TEST_HEADER]: "true" }),
    };
    return { payload: stringifyJson(event.payload), headers, line: "" };
  }
  const provider = providerNamed(source.provider);
  const { style = {} } = selector.selection;
  const [counter] = selector.counters;
  const input: RenderInput = {
    event,
    style,
    note,
    look: isReshaped ? undefined : provider.look(event, fieldReader(event)),
    label: source.label,
    isPrivateField: provider.isPrivateField,
    variables: counter && { [COUNT_FIELD]: counter.read(event) },
  };
  if (target !== "channel") return renderMessage(input);
  // A bot cannot post under another name, so in a channel that name heads the message instead.
  const label = [style.username, source.label].filter(Boolean).join(" · ") || undefined;
  return { ...renderMessage({ ...input, label }), username: undefined, avatar: undefined };
}
