import { z } from "zod";
import { payloadFields } from "../engine/rendering/payload-fields.js";
import type { Translator } from "../languages/translator.js";
import { durationMs } from "../lib/duration.js";
import { isJsonObject, type Json } from "../lib/json.js";
import { NAME_HEADER, SCHEDULED } from "../model/config/schedule.js";
import type { EventView } from "../model/events/event.js";
import type { Look, Span, StyledSpan } from "../model/events/look.js";
import {
  type ModeratorAction,
  moderatorActionSchema,
  type Notice,
  noticeSchema,
} from "../model/events/notice.js";
import { isPersonalField } from "../providers/core/private-fields.js";
import { titleAndTextLook } from "../providers/looks/title-and-text.js";
import { readDiscordMessage } from "../providers/messages/discord-format.js";
import { finishedLook } from "../providers/messages/look.js";

export const SOURCE_SILENT = "relay.source_silent";
export const SOURCE_BACK = "relay.source_back";
export const MODERATION = "relay.moderation";
export const NOTICE = "relay.notice";

const NOTICES_SHOWN = 6;
const NAMES_SHOWN = 5;

/** The look of the events that Relay itself raises. */
export function alarmLook({ type, payload, headers }: EventView, t: Translator): Look {
  if (type === SCHEDULED)
    return scheduleLook(decodeURI(headers[NAME_HEADER] ?? "Schedule"), payload);
  if (type === MODERATION) return moderationLook(moderatorActionSchema.parse(payload), t);
  if (type === NOTICE)
    return noticeLook(z.object({ notices: z.array(noticeSchema) }).parse(payload).notices);
  const { source, label, silence } = isJsonObject(payload) ? payload : {};
  const values = {
    source: { text: String(label ?? source), bold: true },
    duration: t.duration(durationMs(String(silence))),
  };
  return type === SOURCE_SILENT
    ? {
        title: `🔇 ${t.text("alarm.silent.title")}`,
        color: "#e74c3c",
        headline: t.spans("alarm.silent", values),
        fields: [],
      }
    : {
        title: `🔊 ${t.text("alarm.back.title")}`,
        color: "#2ecc71",
        headline: t.spans("alarm.back", values),
        fields: [],
      };
}

/** An admin wrote the schedule's payload, so a Discord message or plain text keeps its markdown. */
function scheduleLook(name: string, payload: Json): Look {
  const finished = readDiscordMessage(typeof payload === "string" ? { content: payload } : payload);
  if (finished) return finishedLook(finished);
  const listed = {
    title: name,
    color: "#5865f2",
    headline: [],
    fields: payloadFields(payload, isPersonalField),
  };
  return titleAndTextLook(name, payload) ?? listed;
}

function moderationLook(action: ModeratorAction, t: Translator): Look {
  const { note, userId, did, subject, filterNames, duration, url } = action;
  const filters = filterNames && { text: filterNames.join(", "), bold: true };
  return {
    title: `🛡️ ${t.text("log.title")}`,
    color: "#95a5a6",
    headline: t.spans<StyledSpan, `log.${typeof did}`>(`log.${did}`, {
      user: { text: userId, userId },
      subject: subject ? { text: subject, bold: true, url } : filters,
      filters: subject && filters,
      duration: duration && t.duration(durationMs(duration)),
      note,
    }),
    fields: [],
  };
}

/** Reports of trouble are for admins and name `/relay` commands, so they stay in English. */
function noticeLook(notices: readonly Notice[]): Look {
  const isAllResolved = notices.every(({ isEnd }) => isEnd);
  const [first, ...others] = notices;
  const hiddenCount = notices.length - NOTICES_SHOWN;
  const fields = others.slice(0, NOTICES_SHOWN - 1).map((notice) => ({
    name: notice.isEnd ? "✅ Resolved" : "⚠️ Also",
    value: sentenceOf(notice),
  }));
  if (hiddenCount > 0)
    fields.push({ name: `And ${hiddenCount} more`, value: ["/relay status shows all."] });
  return {
    title: isAllResolved ? "✅ Resolved" : "⚠️ Relay needs attention",
    color: isAllResolved ? "#2ecc71" : "#e67e22",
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
