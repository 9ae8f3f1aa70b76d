import { subjectOf } from "../engine/matching/counter.js";
import { toList } from "../engine/matching/values.js";
import { hashKey } from "../lib/hash-key.js";
import { AUTO, buttonsOfFilter, type Filter, subjectHashOf } from "../model/config/filter.js";
import { reportFor, type SourcedEvent, valuesOf } from "./incident-reports.js";

/** Who or what an event is about, as one filter sees it. */
export interface Subject {
  /** Events with the same value share a cooldown. */
  cooldownKey: string;
  /** Set if the event reports a state, because a cooldown must not hide a change of it. */
  state: { incident: string; name: string } | undefined;
  /**
   * What a mute can name: first this very incident or subject, then its names and ids. Empty if the
   * event has no subject.
   */
  hashes: string[];
}

export function needsSubject(filter: Filter | undefined): filter is Filter {
  if (!filter) return false;
  return Boolean(filter.cooldown ?? filter.subjectMutes) || buttonsOfFilter(filter).length > 0;
}

export function subjectFor(sourced: SourcedEvent, { updateBy, cooldownPer }: Filter): Subject {
  const { event, sourceId, provider } = sourced;
  const declared = subjectOf(event, provider.subjectFields);
  const perValues = valuesOf(event, toList(cooldownPer).map(String));
  const keyValues = updateBy === AUTO ? [] : valuesOf(event, toList(updateBy).map(String));
  const report = reportFor(
    sourced,
    updateBy ?? (provider.incidentOf ? AUTO : (cooldownPer ?? AUTO)),
  );

  const subject = cooldownPer ? hashKey(...perValues) : declared;
  const identity = report?.storedKey ?? (declared && hashKey(sourceId, declared));
  const names = [
    report?.name,
    ...keyValues,
    ...perValues,
    declared,
    ...aliasesOf(sourced, declared),
  ];
  return {
    cooldownKey: (!cooldownPer && updateBy && report?.storedKey) || subject,
    state: report?.state && {
      incident: report.storedKey,
      name: `${report.state.name} ${report.state.severity}`,
    },
    hashes: identity
      ? [...new Set([identity, ...names].flatMap((name) => (name ? subjectHashOf(name) : [])))]
      : [],
  };
}

/** The name and the other ids of the participant whom `subject` identifies. */
function aliasesOf({ event, provider }: SourcedEvent, subject: string): string[] {
  const people = provider.participants?.map(({ name, ids }) => valuesOf(event, [name, ...ids]));
  return (subject && people?.find((aliases) => aliases.includes(subject))) || [];
}
