import { english } from "../../languages/english.js";
import { type Phrase, phrase } from "../../languages/phrase.js";
import type { Translator } from "../../languages/translator.js";
import { textOf } from "../../lib/json.js";
import type { Origin } from "../../model/config/source.js";
import type { EventView } from "../../model/events/event.js";
import type { FieldReader, Look, LookField } from "../../model/events/look.js";
import { exactTime } from "./duplicate-reports.js";
import type { SshType } from "./line-match.js";

const LOOKS: Record<SshType, { emoji: string; color: string }> = {
  "ssh.login": { emoji: "🔑", color: "#2ecc71" },
  "ssh.logout": { emoji: "👋", color: "#95a5a6" },
  "ssh.failed": { emoji: "⛔", color: "#e74c3c" },
  "ssh.invalid_user": { emoji: "🕵️", color: "#e67e22" },
};

const FIELDS: (Omit<LookField, "name" | "value"> & { name: Phrase })[] = [
  { path: "user", name: phrase("field.user") },
  { path: "host", name: phrase("field.host") },
  { path: "ip", name: phrase("field.from") },
  { path: "method", name: phrase("field.method") },
  { path: "reason", name: phrase("field.reason") },
  { path: "key_type", name: phrase("field.key") },
  { path: "certificate_id", name: phrase("field.certificate") },
  { path: "fingerprint", name: phrase("field.fingerprint"), wide: true },
  { path: "time", name: phrase("field.loggedAt"), wide: true },
  { path: "port", name: phrase("field.port"), hidden: true },
];

export function look(
  { type }: EventView,
  read: FieldReader,
  _origin?: Origin,
  t: Translator = english,
): Look | undefined {
  if (!isSshType(type)) return undefined;
  const { emoji, color } = LOOKS[type];
  const text = (path: string): string => textOf(read(path) ?? "");
  const time = exactTime(text("time"));
  const account = {
    path: "known_user",
    name: t.text("field.account"),
    value: [t.text("ssh.unknownAccount")],
  };
  return {
    title: `${emoji} ${t.text(`${type}.title`)}`,
    color,
    headline: t.spans(type, {
      user: { text: text("user").trim() ? text("user") : t.text("name.missing"), bold: true },
      host: { text: text("host") || t.text("ssh.machine"), bold: true },
      address: text("ip"),
    }),
    fields: [
      ...(read("known_user") === false ? [account] : []),
      ...FIELDS.filter(({ path }) => text(path)).map((field) => ({
        ...field,
        name: field.name(t),
        value: [{ text: text(field.path), time: field.path === "time" ? time : undefined }],
      })),
    ],
  };
}

function isSshType(type: string): type is SshType {
  return Object.hasOwn(LOOKS, type);
}
