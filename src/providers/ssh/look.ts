import { textOf } from "../../lib/json.js";
import type { EventView } from "../../model/events/event.js";
import type { FieldReader, Look, LookField } from "../../model/events/look.js";
import { exactTime } from "./duplicate-reports.js";
import type { SshType } from "./line-match.js";

const LOOKS: Record<SshType, { title: string; color: string; verb: string }> = {
  "ssh.login": { title: "🔑 SSH login", color: "#2ecc71", verb: "logged in to" },
  "ssh.logout": { title: "👋 SSH logout", color: "#95a5a6", verb: "logged out of" },
  "ssh.failed": { title: "⛔ Failed SSH login", color: "#e74c3c", verb: "failed to log in to" },
  "ssh.invalid_user": {
    title: "🕵️ Unknown SSH user",
    color: "#e67e22",
    verb: "is no account, but was tried on",
  },
};

const FIELDS: Omit<LookField, "value">[] = [
  { path: "user", name: "User" },
  { path: "host", name: "Host" },
  { path: "ip", name: "From" },
  { path: "method", name: "Method" },
  { path: "reason", name: "Refused because" },
  { path: "key_type", name: "Key" },
  { path: "certificate_id", name: "Certificate" },
  { path: "fingerprint", name: "Fingerprint", wide: true },
  { path: "time", name: "Logged at", wide: true },
  { path: "port", name: "Port", hidden: true },
];

export function look({ type }: EventView, read: FieldReader): Look | undefined {
  if (!Object.hasOwn(LOOKS, type)) return undefined;
  const { title, color, verb } = LOOKS[type as SshType];
  const text = (path: string): string => textOf(read(path) ?? "");
  const time = exactTime(text("time"));
  const account = { path: "known_user", name: "Account", value: ["Not known, or not allowed"] };
  return {
    title,
    color,
    headline: [
      { text: text("user").trim() ? text("user") : "(no name)", bold: true },
      ` ${verb} `,
      { text: text("host") || "a machine", bold: true },
      text("ip") && ` from ${text("ip")}`,
    ],
    fields: [
      ...(read("known_user") === false ? [account] : []),
      ...FIELDS.filter(({ path }) => text(path)).map((field) => ({
        ...field,
        value: [{ text: text(field.path), time: field.path === "time" ? time : undefined }],
      })),
    ],
  };
}
