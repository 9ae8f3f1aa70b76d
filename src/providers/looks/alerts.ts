import { clip, LIMITS } from "../../engine/rendering/limits.js";
import { linkTarget, spansToMarkdown } from "../../engine/rendering/spans.js";
import { sumOf } from "../../lib/chunks.js";
import type { JsonObject } from "../../lib/json.js";
import type { LookField, Span } from "../../model/events/look.js";
import type { Samples } from "../core/provider.js";
import { withoutStatePrefix } from "./legacy-alert.js";
import {
  bold,
  capitalized,
  inWords,
  joined,
  linesOf,
  type PartialLook,
  RED,
} from "./partial-look.js";
import { field, type PayloadReader } from "./payload-reader.js";
import { type Severity, severityNamed, WARNING } from "./severity.js";

/** The alerts' share of a message's 25 fields and 6,000 characters, with a margin for escaping. */
const BUDGET = { fields: 22, bytes: 4300 };
const MAX_ANNOTATION_LENGTH = 700;
const MAX_LINKS_LENGTH = 900;
const STATUS_ICONS: Readonly<Record<string, string>> = { firing: "🔥", resolved: "✅" };

type Entry = [key: string, text: string];

/**
 * Builds the look of an alert group in Alertmanager's format, which Grafana's format extends.
 * Labels and annotations that all alerts share are shown once.
 */
export function alertsLook(event: PayloadReader): PartialLook {
  const all = event.items("alerts", Number.POSITIVE_INFINITY);
  // A firing group also lists its newly resolved alerts, in no particular order.
  const alerts = [...all.filter(isFiring), ...all.filter((alert) => !isFiring(alert))];
  const name = nameOfGroup(event, alerts);
  const cutOff = Number(event.text("truncatedAlerts")) || 0;

  const shared = [...sharedFields(event), ...linksField(event, alerts)];
  const summary = clip(event.text("commonAnnotations.summary"), MAX_ANNOTATION_LENGTH);
  const alertFields = fitToBudget(
    {
      fields: BUDGET.fields - shared.length,
      bytes: BUDGET.bytes - bytesOf(shared) - Buffer.byteLength(summary),
    },
    alerts.slice(0, BUDGET.fields).map((alert) => alertField(event, alert, all.indexOf(alert))),
  );
  const unshown = [
    ...countsByStatus(alerts.slice(alertFields.length), "more "),
    ...(cutOff > 0 ? [`${cutOff} more that the sender cut off`] : []),
  ];
  return {
    title: [capitalized(event.type), name].filter(Boolean).join(": "),
    url: event.text("alerts[0].panelURL", "alerts[0].generatorURL", "externalURL"),
    image: graphOf(alerts),
    color: event.type === "firing" ? severityOfGroup(event, alerts).color : undefined,
    headline: joined(
      " · ",
      bold(name),
      countsByStatus(alerts).join(", "),
      event.text("commonLabels.severity"),
      summary || (all.length === 0 ? event.text("message") : ""),
    ),
    fields: [...alertFields, ...shared, field("Not shown", "alerts", unshown.join(", "))],
  };
}

export function nameOfGroup(event: PayloadReader, alerts: readonly PayloadReader[]): string {
  const names = new Set(alerts.map((alert) => alert.text("labels.alertname")).filter(Boolean));
  return (
    event.text("commonLabels.alertname", "groupLabels.alertname") ||
    clip([...names].join(", "), 150) ||
    withoutStatePrefix(event.text("title"))
  );
}

/** An alert without a known severity stays red, and can still get worse by becoming critical. */
const UNRATED: Severity = { level: WARNING.level, color: RED };

/** The highest severity among a group's firing alerts. */
export function severityOfGroup(event: PayloadReader, alerts: readonly PayloadReader[]): Severity {
  const common = event.text("commonLabels.severity");
  const [highest] = alerts
    .filter(isFiring)
    .map((alert) => severityNamed(alert.text("labels.severity") || common) ?? UNRATED)
    .sort((one, other) => other.level - one.level);
  return highest ?? severityNamed(common) ?? UNRATED;
}

/** Grafana attaches a screenshot of the panel to some alerts. An embed has room for one. */
function graphOf(alerts: readonly PayloadReader[]): string {
  return alerts.map((alert) => alert.text("imageURL")).find(Boolean) ?? "";
}

/**
 * Links to the first alert and, while it fires, to the form that silences the group. The graph is
 * linked too, because Discord cannot load an image from a private network.
 */
function linksField(event: PayloadReader, alerts: readonly PayloadReader[]): LookField[] {
  const [first] = alerts;
  if (!first) return [];
  const links = Object.entries({
    Alert: first.text("generatorURL", "panelURL"),
    Graph: graphOf(alerts),
    Silence: isFiring(first) ? first.text("silenceURL") || silenceFormOf(event) : "",
  }).flatMap(([text, url]) => (linkTarget(url) ? { text, url, isLabel: true } : []));
  // The links must fit in one field. The title links to the alert too, so that link goes first.
  while (links.length > 1 && sumOf(links, ({ url }) => url.length) > MAX_LINKS_LENGTH)
    links.shift();
  const value = joined(" · ", ...links.filter(({ url }) => url.length <= MAX_LINKS_LENGTH));
  return value.length > 0 ? [{ path: "externalURL", name: "Links", value, wide: true }] : [];
}

/** Alertmanager's form for a new silence, filled in with the labels that all alerts share. */
function silenceFormOf(event: PayloadReader): string {
  const base = event.text("externalURL").replace(/\/$/, "");
  const matchers = event
    .entries("commonLabels")
    .map(([label, text]) => `${label}=${JSON.stringify(text)}`);
  // Grafana, which names its organisation, has no such page.
  if (!base || matchers.length === 0 || event.text("orgId")) return "";
  return `${base}/#/silences/new?filter=${encodeURIComponent(`{${matchers.join(",")}}`.toWellFormed())}`;
}

export function isFiring(alert: PayloadReader): boolean {
  return alert.text("status") !== "resolved";
}

/** Returns phrases such as "2 firing" and "1 resolved". */
function countsByStatus(alerts: readonly PayloadReader[], more = ""): string[] {
  const firing = alerts.filter(isFiring).length;
  return Object.entries({ firing, resolved: alerts.length - firing })
    .filter(([, count]) => count > 0)
    .map(([status, count]) => `${count} ${more}${status}`);
}

function sharedFields(event: PayloadReader): LookField[] {
  const labels = withoutInternalKeys(event.entries("commonLabels")).filter(
    ([key]) => key !== "alertname" && key !== "severity",
  );
  const annotations = withoutInternalKeys(event.entries("commonAnnotations"))
    .filter(([key]) => key !== "summary")
    .map(([key, text]) => ({
      path: `commonAnnotations.${key}`,
      name: capitalized(inWords(key)),
      value: [spanOf(text)],
      wide: true,
    }));
  const listed = field("Labels", "commonLabels", listOf(labels));
  return fitToBudget({ fields: 10, bytes: BUDGET.bytes / 2 }, [
    ...annotations,
    ...(listed ? [listed] : []),
  ]);
}

function alertField(event: PayloadReader, alert: PayloadReader, index: number): LookField {
  const unshared = (path: string, common: string): Entry[] => {
    const shared = new Map(event.entries(common));
    return withoutInternalKeys(alert.entries(path)).filter(
      ([key, text]) => shared.get(key) !== text,
    );
  };
  const status = isFiring(alert) ? "firing" : "resolved";
  const labels = listOf(unshared("labels", "commonLabels"));
  const isShort = labels.length <= 90;
  const time = alert.time(isFiring(alert) ? "startsAt" : "endsAt") ?? 0;
  const when: Span[] =
    time > 0 ? [isFiring(alert) ? " since " : " at ", { text: "then", time }] : [];
  const lines: Span[][] = [
    isShort ? [] : [labels],
    ...unshared("annotations", "commonAnnotations").map(([key, text]) =>
      /^(summary|description|message)$/.test(key) ? [spanOf(text)] : [`${key}: `, spanOf(text)],
    ),
    [listOf(alert.entries("values"))].filter(Boolean),
    [capitalized(status), ...when],
  ];
  return {
    path: `alerts[${index}]`,
    name: `${STATUS_ICONS[status]} ${(isShort && labels) || alert.text("labels.instance", "labels.pod", "labels.alertname") || "Alert"}`,
    value: linesOf(lines),
    wide: true,
  };
}

/** Drops Grafana's internal labels and annotations, whose names look like `__name__`. */
function withoutInternalKeys(entries: readonly Entry[]): Entry[] {
  return entries.filter(([key]) => !/^__.*__$/.test(key));
}

function listOf(entries: readonly Entry[]): string {
  return clip(entries.map(([key, text]) => `${key}=${text}`).join(", "), MAX_ANNOTATION_LENGTH);
}

function spanOf(text: string): Span {
  return /^https?:\/\/\S+$/.test(text)
    ? { text, url: text }
    : { text: clip(text.trim(), MAX_ANNOTATION_LENGTH), keepsLines: true };
}

function bytesOf(fields: readonly LookField[]): number {
  return sumOf(fields, ({ name, value }) =>
    Buffer.byteLength(name + spansToMarkdown(value, LIMITS.fieldValue)),
  );
}

/** Returns the leading fields that fit the budget. The first field may exceed the byte budget. */
function fitToBudget(budget: typeof BUDGET, fields: readonly LookField[]): LookField[] {
  let left = budget.bytes;
  const end = fields.findIndex((each, index) => {
    left -= bytesOf([each]);
    return index >= budget.fields || (left < 0 && index > 0);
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
