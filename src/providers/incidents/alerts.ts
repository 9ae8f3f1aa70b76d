import { hashKey } from "../../lib/hash-key.js";
import { type IncidentReport, MAX_PARTS } from "../../model/events/incident.js";
import { isFiring, nameOfGroup, severityOfGroup } from "../looks/alerts.js";
import { nameOfRule, severityOfRule } from "../looks/legacy-alert.js";
import { GREY, inWords } from "../looks/partial-look.js";
import type { PayloadReader } from "../looks/payload-reader.js";
import { ended, ongoing, problem } from "./states.js";

/** Reads an alert group of Alertmanager or Grafana. The group is the incident. */
export function alertGroupIncident(event: PayloadReader): IncidentReport | undefined {
  const groupKey = event.text("groupKey");
  if (!groupKey || !["firing", "resolved"].includes(event.type)) return undefined;
  const alerts = event.items("alerts", Number.POSITIVE_INFINITY);
  const isOver = event.type === "resolved";
  const starts = timesOf(alerts, "startsAt");
  // A firing alert may have an `endsAt` too, which is only when it would time out.
  const ends = timesOf(
    alerts.filter((alert) => !isFiring(alert)),
    "endsAt",
  );
  return {
    key: `${event.text("orgId")} ${groupKey}`,
    name: nameOfGroup(event, alerts),
    state: isOver ? ended("resolved") : problem("firing", severityOfGroup(event, alerts)),
    since: starts[0],
    endedAt: isOver ? ends.at(-1) : undefined,
    order: starts.length > 0 ? Math.max(starts.at(-1) ?? 0, ends.at(-1) ?? 0) : undefined,
    lastStart: timesOf(alerts.filter(isFiring), "startsAt").at(-1),
    // Without start times a new episode looks like the last, and a larger group is not worth storing.
    parts:
      starts.length > 0 && alerts.length <= MAX_PARTS
        ? alerts.map((alert) => ({
            id: idOf(alert),
            since: alert.time("startsAt") ?? 0,
            isOver: isOver || !isFiring(alert),
          }))
        : [],
  };
}

/** Reads a rule of Grafana's legacy alerting. Its events have no time, so the last to arrive wins. */
export function legacyAlertIncident(event: PayloadReader): IncidentReport | undefined {
  const rule = event.text("ruleId", "ruleName");
  if (!rule) return undefined;
  const severity = severityOfRule(event);
  const name = inWords(event.type);
  const open = severity ? problem(name, severity) : ongoing(name, GREY);
  return {
    key: `${event.text("orgId")} rule ${rule}`,
    name: nameOfRule(event),
    state: event.type === "ok" ? ended("resolved") : open,
  };
}

/** The alerts' times in one field, earliest first. */
function timesOf(alerts: readonly PayloadReader[], path: string): number[] {
  return alerts.flatMap((alert) => alert.time(path) ?? []).sort((one, other) => one - other);
}

function idOf(alert: PayloadReader): string {
  return hashKey(alert.text("fingerprint") || alert.entries("labels").sort().join()).slice(0, 10);
}
