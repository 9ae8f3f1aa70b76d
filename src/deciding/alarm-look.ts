import { z } from "zod";
import type { EventView } from "../model/event.js";
import { isJsonObject } from "../model/json.js";
import type { Look, Span } from "../model/look.js";
import { type Notice, noticeSchema } from "../model/notice.js";

export const SOURCE_SILENT = "relay.source_silent";
export const SOURCE_BACK = "relay.source_back";
export const NOTICE = "relay.notice";

const NOTICES_SHOWN = 6;
const NAMES_SHOWN = 5;

/** The look of the events that Relay itself raises. */
export function alarmLook({ type, payload }: EventView): Look {
  if (type === NOTICE)
    return noticeLook(z.object({ notices: z.array(noticeSchema) }).parse(payload).notices);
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

function noticeLook(notices: readonly Notice[]): Look {
  const isWell = notices.every(({ isEnd }) => isEnd);
  const [first, ...others] = notices;
  const rest = notices.length - NOTICES_SHOWN;
  const fields = others.slice(0, NOTICES_SHOWN - 1).map((notice) => ({
    name: notice.isEnd ? "✅ Resolved" : "⚠️ Also",
    value: sentenceOf(notice),
  }));
  if (rest > 0) fields.push({ name: `And ${rest} more`, value: ["/relay status shows all."] });
  return {
    title: isWell ? "✅ Resolved" : "⚠️ Relay needs attention",
    color: isWell ? "#2ecc71" : "#e67e22",
    headline: first ? sentenceOf(first) : [],
    fields: fields.map((field) => ({ ...field, path: "notices", wide: true })),
  };
}

function sentenceOf({ about, says }: Notice): Span[] {
  const names = about
    .slice(0, NAMES_SHOWN)
    .flatMap(({ name, channelId }): Span[] => [", ", { text: name, bold: true, channelId }]);
  const more = about.length > NAMES_SHOWN ? ` and ${about.length - NAMES_SHOWN} more` : "";
  return [...names.slice(1), `${more}: ${says}`];
}
