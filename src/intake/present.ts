import { fieldReader } from "../matching/paths.js";
import type { DestinationType } from "../model/destination.js";
import type { EventView } from "../model/event.js";
import type { Message } from "../model/message.js";
import type { Source } from "../model/source.js";
import type { Style } from "../model/style.js";
import { providerNamed } from "../providers/registry.js";
import { renderMessage } from "../rendering/render-message.js";

/** The message for an event: its provider's look under a style. Previews use this too. */
export function present(
  event: EventView,
  source: Pick<Source, "provider" | "label">,
  style: Style = {},
  target: DestinationType = "channel",
): Message {
  const provider = providerNamed(source.provider);
  const input = {
    event,
    style,
    look: provider.look(event, fieldReader(event)),
    label: source.label,
    isPrivateField: provider.isPrivateField,
  };
  if (target !== "channel") return renderMessage(input);
  // A bot cannot post under another name, so in a channel that name heads the message instead.
  const label = [style.username, source.label].filter(Boolean).join(" · ") || undefined;
  return { ...renderMessage({ ...input, label }), username: undefined, avatar: undefined };
}
