import { payloadFields, withoutTerminalCodes } from "../../engine/rendering/payload-fields.js";
import { isJsonObject, type Json } from "../../lib/json.js";
import type { Look } from "../../model/events/look.js";
import { isPersonalField } from "../core/private-fields.js";
import { FALLBACK_TYPE } from "../core/provider.js";

const TEXT_FIELDS = ["message", "msg", "text", "content"];

/**
 * Builds a look for a payload of unknown shape from its `title` field and its text field, such as
 * `message`. Returns undefined if the payload has neither.
 */
export function titleAndTextLook(type: string, payload: Json): Look | undefined {
  if (!isJsonObject(payload)) return undefined;
  const [title, body] = [["title"], TEXT_FIELDS].map((names) => {
    const key = names
      .flatMap((name) => [name, name.charAt(0).toUpperCase() + name.slice(1)])
      .find((name) => typeof payload[name] === "string" && payload[name].trim() !== "");
    return key ? { key, text: withoutTerminalCodes(String(payload[key])) } : undefined;
  });
  const headline = body ?? title;
  if (!headline) return undefined;
  return {
    title: title && body ? title.text : type === FALLBACK_TYPE ? "Message" : type,
    headline: [{ text: headline.text, keepsLines: true }],
    isTitleFromEvent: title !== undefined && body !== undefined,
    color: "#5865f2",
    fields: payloadFields(payload, isPersonalField).map((field) =>
      field.path === title?.key || field.path === headline.key ? { ...field, hidden: true } : field,
    ),
  };
}
