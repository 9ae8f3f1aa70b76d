import { isJsonObject, type JsonObject } from "../../lib/json.js";
import type { LookField } from "../../model/events/look.js";
import { isPersonalField } from "../core/private-fields.js";
import { MONITOR_FEEDS } from "../incidents/feeds.js";
import { ended, problem } from "../incidents/states.js";
import { bold, GREEN, GREY, joined, RED } from "../looks/partial-look.js";
import { field, PayloadReader } from "../looks/payload-reader.js";
import { WARNING } from "../looks/severity.js";
import { preset } from "../preset-builder/preset.js";
import { sharedToken } from "../schemes/shared-token.js";

/** Indexed by a heartbeat's numeric `status`. */
const STATES = [
  { type: "down", title: "🔴 Down", color: RED, phrase: "is down", state: problem("down") },
  { type: "up", title: "✅ Up", color: GREEN, phrase: "is up", state: ended("up") },
  {
    type: "pending",
    title: "⏳ Pending",
    color: GREY,
    phrase: "is not answering",
    state: problem("pending", WARNING),
  },
  {
    type: "maintenance",
    title: "🔧 Maintenance",
    color: GREY,
    phrase: "is under maintenance",
    state: ended("in maintenance", GREY),
  },
];

const beat = (status: number, msg: string): JsonObject => ({
  heartbeat: { status, msg, ping: status === 1 ? 42 : null },
  monitor: { id: 7, name: "Shop", type: "http", url: "https://shop.example.com" },
  msg,
});

export const uptimeKuma = preset({
  name: "uptime-kuma",
  title: "Uptime Kuma",
  scheme: sharedToken,
  needsPublicUrl: false,
  secretFrom: "relay",
  typePaths: [],
  idPaths: [],
  subjectFields: ["monitor.id"],
  isPrivateField: isPersonalField,
  steps: () => [
    "In Uptime Kuma, open **Settings** > **Notifications** and set one up with the type **Webhook**.",
    "As **Post URL**, enter the URL, a slash and the secret. Keep the preset body, and press **Test**.",
  ],
  // Test notifications and certificate expiry warnings have no heartbeat.
  refine(event) {
    const reader = new PayloadReader("", event.payload);
    const state = STATES[Number(reader.text("heartbeat.status") || Number.NaN)];
    const time = reader.text("heartbeat.time");
    const deliveryId =
      state && time ? `${reader.text("monitor.id")} ${time} ${state.type}` : undefined;
    return {
      ...event,
      type: state?.type ?? (isJsonObject(event.payload) ? "notice" : event.type),
      deliveryId,
    };
  },
  samples: {
    down: ["A monitor went down", beat(0, "Request failed with status code 502")],
    up: ["A monitor is back", beat(1, "200 - OK")],
    notice: [
      "A test, or a certificate expiry warning",
      { heartbeat: null, monitor: null, msg: "Relay Testing" },
    ],
  },
  color: "#5cdd8b",
  look(event) {
    const state = STATES.find(({ type }) => type === event.type);
    if (!state) return { title: "Uptime Kuma", headline: [event.text("msg")] };
    const name = bold(event.text("monitor.name") || "A monitor");
    return {
      title: state.title,
      color: state.color,
      headline: [name, ...joined(": ", ` ${state.phrase}`, event.text("heartbeat.msg"))],
      fields: [addressOf(event), event.field("Ping (ms)", "heartbeat.ping")],
    };
  },
  incident(event) {
    const { state } = STATES.find(({ type }) => type === event.type) ?? {};
    const [key, time] = [event.text("monitor.id"), event.time("heartbeat.time")];
    if (!state || !key) return undefined;
    const endedAt = state.isOver ? time : undefined;
    return { key, name: event.text("monitor.name"), state, order: time, since: time, endedAt };
  },
  feeds: MONITOR_FEEDS,
});

/** Shows only the host, because a monitored URL may contain a password or a token. */
function addressOf(event: PayloadReader): LookField | undefined {
  const url = event.text("monitor.url");
  const host = URL.canParse(url) ? new URL(url).host : "";
  return field("Host", "monitor.hostname", event.text("monitor.hostname") || host);
}
