import type { Filter } from "../model/config/filter.js";
import { type IncidentReport, isRecovery } from "../model/events/incident.js";
import type { IncidentStatus } from "../model/events/live-message.js";
import type { Match, MatchResult } from "./match.js";

/** What a message shows of an incident's state. A recovery has its own colour in every style. */
export function statusOf(
  { state, endedAt }: IncidentReport,
  since: number,
  filter: Filter | undefined,
): IncidentStatus | undefined {
  if (!state) return undefined;
  const color = filter?.style.color === undefined || isRecovery(state) ? state.color : undefined;
  return { ...state, color, since, endedAt };
}

/**
 * Makes the messages of a test or a dry run look as an incident's first message does. They belong
 * to no incident, so a sample never changes the message of a real one.
 */
export function withSampleStatus(
  matches: readonly Match[],
  { reports }: MatchResult,
  now: number,
): Match[] {
  return matches.map((match) => {
    const report = match.filter?.updateBy && reports?.get(match.filter.updateBy);
    if (!report) return match;
    const endedAt = report.state?.isOver ? (report.endedAt ?? now) : undefined;
    const status = statusOf({ ...report, endedAt }, report.since ?? now, match.filter);
    return { ...match, update: { key: "", sequence: 0, isNews: true, name: report.name, status } };
  });
}
