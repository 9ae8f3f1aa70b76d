import { fieldOf } from "../engine/matching/paths.js";
import { toList } from "../engine/matching/values.js";
import { clip } from "../engine/rendering/limits.js";
import { hashKey } from "../lib/hash-key.js";
import { textOf } from "../lib/json.js";
import { chargeCpu } from "../lib/workers/cpu-budget.js";
import { AUTO } from "../model/config/filter.js";
import type { EventView } from "../model/events/event.js";
import type { IncidentReport, KeyedReport } from "../model/events/incident.js";
import type { Provider } from "../providers/core/provider.js";
import { reportByConvention } from "../providers/incidents/conventions.js";
import { PayloadReader } from "../providers/looks/payload-reader.js";

/** Stands in for `updateBy` where the sender itself edits a message by its id. */
export const BY_SENDER = "";

const MAX_NAME_LENGTH = 100;

/** An event, with the source that sent it and that source's provider. */
export interface SourcedEvent {
  event: EventView;
  sourceId: string;
  provider: Provider;
}

/** Reads what the event says about an incident, for one value of `updateBy`. */
export function reportFor(sourced: SourcedEvent, updateBy: string): KeyedReport | undefined {
  const { event, sourceId, provider } = sourced;
  chargeCpu(500);
  const message = provider.editableMessages?.reportOf(event);
  if (updateBy === BY_SENDER) {
    if (!message) return undefined;
    const storedKey = senderMessageKey(sourceId, message.key);
    return { ...message, storedKey, updateBy, isSenderMessage: true };
  }
  const declared = provider.incidentOf?.(event);
  if (updateBy === AUTO)
    return declared && keyed(declared, AUTO, hashKey(sourceId, AUTO, declared.key));

  const paths = pathsOf(updateBy);
  const values = valuesOf(event, paths);
  if (values.every((value) => value === "")) return undefined;
  const reader = new PayloadReader(event.type, event.payload, event.headers);
  const report = declared ?? { key: "", ...reportByConvention(reader, paths) };
  const name = report.name ?? values.join(" ");
  return {
    ...keyed({ ...report, name }, updateBy, hashKey(sourceId, ...paths, ...values)),
    messageId: message?.key,
    isDeletion: message?.isDeletion,
  };
}

/** The same text for the same fields in any order, because they make the same key. */
export function canonicalUpdateBy(updateBy: string): string {
  return pathsOf(updateBy).join(", ");
}

function pathsOf(updateBy: string): string[] {
  return toList(updateBy).map(String).sort();
}

export function senderMessageKey(sourceId: string, messageId: string): string {
  return hashKey(sourceId, BY_SENDER, messageId);
}

export function valuesOf(event: EventView, paths: readonly string[]): string[] {
  return paths.map((path) => {
    const text = textOf(fieldOf(event, path) ?? "");
    chargeCpu(10 + 2 * text.length);
    return text;
  });
}

/** The report is stored, so its texts must be short whatever the event holds. */
function keyed(report: IncidentReport, updateBy: string, storedKey: string): KeyedReport {
  const name = clip(report.name?.trim() ?? "", MAX_NAME_LENGTH) || undefined;
  const state = report.state && { ...report.state, name: clip(report.state.name, MAX_NAME_LENGTH) };
  return {
    ...report,
    key: hashKey(report.key),
    name,
    state,
    storedKey,
    updateBy: canonicalUpdateBy(updateBy),
  };
}
