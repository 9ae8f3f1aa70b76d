import { MINUTE } from "../lib/duration.js";
import { randomId } from "../lib/ids.js";
import type { RelayEvent } from "../model/events/event.js";
import {
  type Incident,
  type IncidentPart,
  type KeyedReport,
  MAX_PARTS,
  SEVERITY,
} from "../model/events/incident.js";

/**
 * For this long after a report, a report that contradicts it is taken to be older. Later it is
 * believed: an alert can come back with its old start time, and a silenced one vanishes unresolved.
 */
const REORDER_WINDOW_MS = 15 * MINUTE;

/** How many failed attempts a successful retry updates. */
const MAX_FAILURES = 5;

type ReportingEvent = Pick<RelayEvent, "id" | "workspaceId" | "sourceId" | "receivedAt">;

/** Returns the incident after a report, or undefined if a newer report has already arrived. */
export function advanceIncident(
  before: Incident | undefined,
  given: KeyedReport,
  event: ReportingEvent,
): Incident | undefined {
  const now = event.receivedAt;
  if (before && isLate(before, given, now)) return undefined;
  const ongoing = before && !startsAgain(before.latest, given) ? before : undefined;
  const report = ongoing ? completed(given, ongoing.latest) : given;
  const sequence = (ongoing?.sequence ?? 0) + 1;
  const endedAt = report.state?.isOver
    ? (report.endedAt ?? ongoing?.latest.endedAt ?? now)
    : undefined;
  return {
    id: ongoing?.id ?? randomId("inc"),
    workspaceId: event.workspaceId,
    storedKey: report.storedKey,
    sourceId: event.sourceId,
    isOpen: false,
    latest: {
      ...report,
      endedAt,
      // A late copy of a smaller group must not make the next repeat look like growth.
      lastStart: report.lastStart && Math.max(report.lastStart, ongoing?.latest.lastStart ?? 0),
      parts: partsAfter(before?.latest, report),
    },
    sequence,
    worsened:
      ongoing && isWorse(ongoing.latest, report)
        ? { sequence, from: severityOf(ongoing.latest) }
        : ongoing?.worsened,
    since: ongoing?.since ?? report.since ?? endedAt ?? now,
    updatedAt: now,
    lastEventId: event.id,
    filterIds: [...(ongoing?.filterIds ?? [])],
    posters: { ...ongoing?.posters },
    failures: ongoing ? ongoing.failures : before && failuresOf(before),
  };
}

/** Fills in what a report leaves open with what is known of the same occurrence. */
function completed(report: KeyedReport, latest: KeyedReport): KeyedReport {
  if (!latest.state) return report;
  // The order stays too, or a comment that overtakes the end would make the end look late.
  if (!report.state)
    return { ...latest, messageId: report.messageId, isDeletion: report.isDeletion };
  if (report.keepsSeverity)
    return { ...report, state: { ...report.state, severity: latest.state.severity } };
  return report.isAfterEnd ? { ...report, endedAt: latest.endedAt ?? report.endedAt } : report;
}

/** The messages that still show a failure once this occurrence is replaced by the next. */
function failuresOf({ id, sequence, latest, posters, failures }: Incident): Incident["failures"] {
  if (severityOf(latest) === SEVERITY.none || latest.isDeletion) return undefined;
  const own = Object.keys(posters).map((posterId) => [
    posterId,
    [...(failures?.[posterId] ?? []), { key: id, sequence }].slice(-MAX_FAILURES),
  ]);
  return { ...failures, ...Object.fromEntries(own) };
}

function isLate({ latest, updatedAt }: Incident, report: KeyedReport, now: number): boolean {
  // Of a sender's messages that share a key, only the latest is shown, and so can be deleted.
  if (report.isDeletion) return report.messageId !== latest.messageId;
  // A key that the user chose can span several of the sender's incidents, which have no common order.
  if (latest.key !== report.key || (report.state && !latest.state)) return false;
  const isOlder = (report.order ?? Number.POSITIVE_INFINITY) < (latest.order ?? 0);
  if (!report.parts || report.state?.isOver) return isOlder && !endsEveryOpenPart(report, latest);

  // A firing group's times alone say little, because a repeat leaves out the parts that have ended.
  const listed = new Set(report.parts.map(({ id }) => id));
  const omitsOpenPart =
    listed.size > 0 && latest.parts?.some(({ id, isOver }) => !isOver && !listed.has(id)) === true;
  const known = new Map(latest.parts?.map((part) => [part.id, part]));
  const progress = report.parts.map((part) => progressOf(part, known.get(part.id)));
  if (progress.some((step) => step > 0) || Math.abs(now - updatedAt) > REORDER_WINDOW_MS)
    return false;
  return omitsOpenPart || progress.some((step) => step < 0);
}

/** Such a report cannot be outdated, even if another part of the group ended later than these. */
function endsEveryOpenPart({ parts = [] }: KeyedReport, latest: KeyedReport): boolean {
  const open = latest.parts?.filter(({ isOver }) => !isOver) ?? [];
  const ends = (part: IncidentPart): boolean =>
    parts.some(({ id, since }) => id === part.id && since >= part.since);
  return open.length > 0 && open.every(ends);
}

/** Positive if the part is further along than was known, negative if it is behind, and otherwise 0. */
function progressOf(part: IncidentPart, known: IncidentPart | undefined): number {
  if (!known) return part.isOver ? 0 : 1;
  return part.since - known.since || Number(part.isOver) - Number(known.isOver);
}

/** Whether the report begins a new occurrence: the incident fires again, or a retry fails again. */
function startsAgain(latest: KeyedReport, report: KeyedReport): boolean {
  if (latest.isDeletion) return !report.isDeletion;
  if (!latest.state?.isOver || !report.state) return false;
  // The beginning of this episode was missed, and only its end has arrived.
  if (report.since && report.since > Math.max(latest.since ?? 0, latest.endedAt ?? 0)) return true;
  const isNewer = latest.key !== report.key || (report.order ?? 0) > (latest.order ?? 0);
  return !report.state.isOver || (severityOf(report) > SEVERITY.none && isNewer);
}

/** An incident gets worse by a higher severity, or when a further part of it starts. */
function isWorse(latest: KeyedReport, report: KeyedReport): boolean {
  if (severityOf(report) > severityOf(latest)) return true;
  if (latest.key !== report.key) return false;
  if (!latest.parts?.length || !report.parts?.length)
    return (report.lastStart ?? 0) > (latest.lastStart ?? Number.POSITIVE_INFINITY);
  const open = new Map(
    latest.parts.flatMap(({ id, since, isOver }) => (isOver ? [] : [[id, since]])),
  );
  const hasStarted = ({ id, since, isOver }: IncidentPart): boolean =>
    !isOver && since > (open.get(id) ?? -1);
  return open.size > 0 && report.parts.some(hasStarted);
}

function severityOf({ state }: KeyedReport): number {
  return state?.severity ?? SEVERITY.none;
}

/** The report's parts, and those that ended earlier, by which a late report is recognised. */
function partsAfter(
  latest: KeyedReport | undefined,
  { parts }: KeyedReport,
): IncidentPart[] | undefined {
  const listed = new Set(parts?.map(({ id }) => id));
  const ended = latest?.parts?.filter(({ id, isOver }) => isOver && !listed.has(id)) ?? [];
  return parts && [...parts, ...ended].slice(0, MAX_PARTS);
}
