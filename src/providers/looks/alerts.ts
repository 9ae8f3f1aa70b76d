import { clip, LIMITS } from "../../engine/rendering/limits.js";
import { spansToMarkdown } from "../../engine/rendering/spans.js";
import { sumOf } from "../../lib/chunks.js";
import type { JsonObject } from "../../lib/json.js";
import type { LookField, Span } from "../../model/events/look.js";
import type { Samples } from "../core/provider.js";
import { field, type PayloadReader } from "./reading.js";
import { bold, capitalized, inWords, joined, type Sketch } from "./sketch.js";

/** What the alerts may take of a message's 25 fields and 6,000 characters, with room for escapes. */
const ROOM = { fields: 24, bytes: 4300 };
const LONGEST_ANNOTATION = 700;
const MARKS: Readonly<Record<string, string>> = { firing: "🔥", resolved: "✅" };

const NEW_LINE: Span = { text: "\n", keepsLines: true };

type Entry = [key: string, text: string];

/** A group of alerts in Alertmanager's format, which Grafana's extends. What they share is said once. */
export function alertsSketch(event: PayloadReader): Sketch {
  const all = event.items("alerts", Number.POSITIVE_INFINITY);
  // A firing group also lists those of its alerts that have just ended, in no order.
  const alerts = [...all.filter(isFiring), ...all.filter((alert) => !isFiring(alert))];
  const names = new Set(alerts.map((alert) => alert.text("labels.alertname")).filter(Boolean));
  const name =
    event.text("commonLabels.alertname", "groupLabels.alertname") ||
    clip([...names].join(", "), 150) ||
    event.text("title");
  const cutOff = Number(event.text("truncatedAlerts")) || 0;

  const shared = sharedFields(event);
  const summary = clip(event.text("commonAnnotations.summary"), LONGEST_ANNOTATION);
  const own = within(
    {
      fields: ROOM.fields - shared.length,
      bytes: ROOM.bytes - bytesOf(shared) - Buffer.byteLength(summary),
    },
    alerts.slice(0, ROOM.fields).map((alert) => alertField(event, alert, all.indexOf(alert))),
  );
  const unshown = [
    ...tally(alerts.slice(own.length), "more "),
    ...(cutOff > 0 ? [`${cutOff} more that the sender cut off`] : []),
  ];
  return {
    title: [capitalized(event.type), name].filter(Boolean).join(": "),
    url: event.text("alerts[0].panelURL", "alerts[0].generatorURL", "externalURL"),
    headline: joined(
      " · ",
      bold(name),
      tally(alerts).join(", "),
      event.text("commonLabels.severity"),
      summary || (all.length === 0 ? event.text("message") : ""),
    ),
    fields: [...own, ...shared, field("Not shown", "alerts", unshown.join(", "))],
  };
}

function isFiring(alert: PayloadReader): boolean {
  return alert.text("status") !== "resolved";
}

function tally(alerts: readonly PayloadReader[], more = ""): string[] {
  const firing = alerts.filter(isFiring).length;
  return Object.entries({ firing, resolved: alerts.length - firing })
    .filter(([, count]) => count > 0)
    .map(([status, count]) => `${count} ${more}${status}`);
}

function sharedFields(event: PayloadReader): LookField[] {
  const labels = shownOf(event.entries("commonLabels")).filter(
    ([key]) => key !== "alertname" && key !== "severity",
  );
  const annotations = shownOf(event.entries("commonAnnotations"))
    .filter(([key]) => key !== "summary")
    .map(([key, text]) => ({
      path: `commonAnnotations.${key}`,
      name: capitalized(inWords(key)),
      value: [spanOf(text)],
      wide: true,
    }));
  const listed = field("Labels", "commonLabels", listOf(labels));
  return within({ fields: 10, bytes: ROOM.bytes / 2 }, [
    ...annotations,
    ...(listed ? [listed] : []),
  ]);
}

function alertField(event: PayloadReader, alert: PayloadReader, index: number): LookField {
  const unshared = (path: string, common: string): Entry[] => {
    const shared = new Map(event.entries(common));
    return shownOf(alert.entries(path)).filter(([key, text]) => shared.get(key) !== text);
  };
  const status = isFiring(alert) ? "firing" : "resolved";
  const labels = listOf(unshared("labels", "commonLabels"));
  const isShort = labels.length <= 90;
  const time = Date.parse(alert.text(isFiring(alert) ? "startsAt" : "endsAt"));
  const when: Span[] =
    time > 0 ? [isFiring(alert) ? " since " : " at ", { text: "then", time }] : [];
  const silence = isFiring(alert) ? alert.text("silenceURL") : "";
  const lines: Span[][] = [
    isShort ? [] : [labels],
    ...unshared("annotations", "commonAnnotations").map(([key, text]) =>
      /^(summary|description|message)$/.test(key) ? [spanOf(text)] : [`${key}: `, spanOf(text)],
    ),
    [listOf(alert.entries("values"))].filter(Boolean),
    [
      capitalized(status),
      ...when,
      ...(silence && index === 0 ? [" · ", { text: "Silence", url: silence, isLabel: true }] : []),
    ],
  ];
  return {
    path: `alerts[${index}]`,
    name: `${MARKS[status]} ${(isShort && labels) || alert.text("labels.instance", "labels.pod", "labels.alertname") || "Alert"}`,
    value: lines
      .filter((line) => line.length > 0)
      .flatMap((line, place) => (place > 0 ? [NEW_LINE, ...line] : line)),
    wide: true,
  };
}

/** Grafana keeps notes of its own between underscores. */
function shownOf(entries: readonly Entry[]): Entry[] {
  return entries.filter(([key]) => !/^__.*__$/.test(key));
}

function listOf(entries: readonly Entry[]): string {
  return clip(entries.map(([key, text]) => `${key}=${text}`).join(", "), LONGEST_ANNOTATION);
}

function spanOf(text: string): Span {
  return /^https?:\/\/\S+$/.test(text)
    ? { text, url: text }
    : { text: clip(text.trim(), LONGEST_ANNOTATION), keepsLines: true };
}

function bytesOf(fields: readonly LookField[]): number {
  return sumOf(fields, ({ name, value }) =>
    Buffer.byteLength(name + spansToMarkdown(value, LIMITS.fieldValue)),
  );
}

/** The first fields, as many as fit. */
function within(room: typeof ROOM, fields: readonly LookField[]): LookField[] {
  let left = room.bytes;
  const end = fields.findIndex((each, index) => {
    left -= bytesOf([each]);
    return index >= room.fields || (left < 0 && index > 0);
  });
  return fields.slice(0, end < 0 ? undefined : end);
}

export function alertSamples(extras: JsonObject): Samples {
  const labels = { alertname: "DiskAlmostFull", severity: "warning", instance: "db-1:9100" };
  const annotations = { summary: "A disk is filling up", description: "/var is 93% full." };
  const group = (status: string): JsonObject => ({
    receiver: "relay",
    groupKey: '{}:{alertname="DiskAlmostFull"}',
    groupLabels: { alertname: labels.alertname },
    commonLabels: labels,
    commonAnnotations: annotations,
    externalURL: "https://alerts.example.com",
    truncatedAlerts: 0,
    alerts: [{ status, labels, annotations, startsAt: "2026-03-14T09:26:00Z" }],
    ...extras,
  });
  return {
    firing: ["Alerts of a group are firing", group("firing")],
    resolved: ["All alerts of a group have ended", group("resolved")],
  };
}
