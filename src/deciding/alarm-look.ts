import type { EventView } from "../model/event.js";
import { isJsonObject } from "../model/json.js";
import type { Look } from "../model/look.js";

export const SOURCE_SILENT = "relay.source_silent";
export const SOURCE_BACK = "relay.source_back";

/** The look of the events that Relay itself raises. */
export function alarmLook({ type, payload }: EventView): Look {
  const { source, label, silence } = isJsonObject(payload) ? payload : {};
  const name = { text: String(label ?? source), bold: true };
  return type === SOURCE_SILENT
    ? {
        title: "🔇 Source is silent",
        color: "#e74c3c",
        headline: [name, ` has sent nothing for ${silence}`],
        fields: [],
      }
    : {
        title: "🔊 Source is back",
        color: "#2ecc71",
        headline: [name, ` is back after ${silence} of silence`],
        fields: [],
      };
}
