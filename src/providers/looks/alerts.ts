import type { JsonObject } from "../../model/json.js";
import type { LookField } from "../../model/look.js";
import { plural } from "../../model/text.js";
import type { Samples } from "../preset.js";
import type { Reading } from "./reading.js";
import { bold, capitalized, joined, type Sketch } from "./sketch.js";

const SHOWN_ALERTS = 8;

/** A group of alerts in Alertmanager's format, which Grafana's extends. */
export function alertsSketch(event: Reading): Sketch {
  const name = event.text("commonLabels.alertname", "groupLabels.alertname", "title");
  // A firing group also lists those of its alerts that have just ended.
  const alike = event.items("alerts", Infinity).filter((it) => it.text("status") === event.type);
  const count = alike.length + (Number(event.text("truncatedAlerts")) || 0);
  return {
    title: [capitalized(event.type), name].filter(Boolean).join(": "),
    url: event.text("alerts[0].panelURL", "alerts[0].generatorURL", "externalURL"),
    headline: joined(
      " · ",
      bold(name),
      `${plural(count, "alert")} ${event.type}`,
      event.text("commonLabels.severity"),
      event.excerpt("commonAnnotations.summary"),
    ),
    fields: event.items("alerts", SHOWN_ALERTS).map(alertField),
  };
}

function alertField(alert: Reading, index: number): LookField {
  const about = alert.excerpt("annotations.description", "annotations.summary");
  return {
    path: `alerts[${index}]`,
    name: alert.text("labels.instance", "labels.pod", "labels.alertname") || "Alert",
    value: joined(": ", capitalized(alert.text("status")), about),
    wide: true,
  };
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
