import { payloadFields, withoutTerminalCodes } from "../../engine/rendering/payload-fields.js";
import { isJsonObject, type Json } from "../../lib/json.js";
import type { Look } from "../../model/events/look.js";
import { isPersonalField } from "../core/private-fields.js";
import { FALLBACK_TYPE } from "../core/provider.js";

const PASSAGES = ["message", "msg", "text", "content"];

/** For a payload of unknown shape: its title and its passage first. Undefined if it has neither. */
export function leadingLook(type: string, payload: Json): Look | undefined {
  if (!isJsonObject(payload)) return undefined;
  const [title, passage] = [["title"], PASSAGES].map((names) => {
    const key = names
      .flatMap((name) => [name, name.charAt(0).toUpperCase() + name.slice(1)])
      .find((name) => typeof payload[name] === "string" && payload[name].trim() !== "");
    return key ? { key, text: withoutTerminalCodes(String(payload[key])) } : undefined;
  });
  const lead = passage ?? title;
  if (!lead) return undefined;
  return {
    title: title && passage ? title.text : type === FALLBACK_TYPE ? "Message" : type,
    headline: [{ text: lead.text, keepsLines: true }],
    isTitleTelling: title !== undefined && passage !== undefined,
    color: "#5865f2",
    fields: payloadFields(payload, isPersonalField).map((field) =>
      field.path === title?.key || field.path === lead.key ? { ...field, hidden: true } : field,
    ),
  };
}
