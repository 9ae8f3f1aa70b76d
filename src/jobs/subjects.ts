import { subjectOf } from "../engine/matching/counter.js";
import { OPERATOR_SPECS } from "../engine/matching/operators.js";
import { Selector } from "../engine/matching/selector.js";
import { toList } from "../engine/matching/values.js";
import { hashKey } from "../lib/hash-key.js";
import { ANY_PLAYER_FIELD } from "../model/config/condition.js";
import {
  AUTO,
  buttonsOfFilter,
  type Filter,
  isMuted,
  subjectHashOf,
} from "../model/config/filter.js";
import { aliasOf } from "../model/events/event.js";
import { shortText } from "../providers/core/state.js";
import { reportFor, type SourcedEvent, valuesOf } from "./incident-reports.js";

/** Who or what an event is about, as one filter sees it. */
export interface Subject {
  /** The cooldowns that the event falls under. It is held back only if all of them are running. */
  cooldownKeys: string[];
  /** Set if the event reports a state, because a cooldown must not hide a change of it. */
  state: { incident: string; name: string } | undefined;
  /**
   * What a mute can name: first this very incident or subject, then its names and ids. Empty if the
   * event has no subject.
   */
  hashes: string[];
  /** Set if the subject is in the player directory. */
  player: { id: string; name: string } | undefined;
}

interface Person {
  id: string;
  name: string;
  /** The name and every id. */
  values: string[];
}

export function needsSubject(filter: Filter | undefined): filter is Filter {
  if (!filter) return false;
  return Boolean(filter.cooldown ?? filter.subjectMutes) || buttonsOfFilter(filter).length > 0;
}

export function subjectFor(sourced: SourcedEvent, filter: Filter): Subject {
  const { event, sourceId, provider } = sourced;
  const { updateBy } = filter;
  const people = peopleIn(sourced);
  // A filter that picks events by a player, as a watch list does, is about that player, even as a victim.
  const listed = people.filter((person) => isPickedBy(filter, person, sourced));
  // Muting one such player must not hide what happens to another.
  const unmuted = listed.filter(
    ({ id, values }) =>
      !isMuted(filter, event.receivedAt, [hashKey(sourceId, id), ...values].map(subjectHashOf)),
  );
  const picked = unmuted.length > 0 ? unmuted : listed;
  const cooldownPer =
    picked.length > 0 && filter.cooldownPer === ANY_PLAYER_FIELD ? undefined : filter.cooldownPer;
  const subjects =
    picked.length > 0 ? picked.map(({ id }) => id) : [subjectOf(event, provider.subjectFields)];
  const [subject = ""] = subjects;
  const person = people.find(({ values }) => values.includes(subject));

  const perValues = valuesOf(event, toList(cooldownPer).map(String));
  const keyValues = updateBy === AUTO ? [] : valuesOf(event, toList(updateBy).map(String));
  const report =
    reportFor(sourced, updateBy ?? AUTO) ??
    (!updateBy && cooldownPer ? reportFor(sourced, cooldownPer) : undefined);
  const identity = report?.storedKey ?? (subject && hashKey(sourceId, subject));
  const names = [
    identity,
    report?.name,
    ...keyValues,
    ...perValues,
    subject,
    ...(person?.values ?? []),
  ];
  const ownKey = cooldownPer ? hashKey(...perValues) : updateBy && report?.storedKey;
  return {
    cooldownKeys: ownKey ? [ownKey] : subjects,
    state: report?.state && {
      incident: report.storedKey,
      name: `${report.state.name} ${report.state.severity}`,
    },
    hashes: identity
      ? [...new Set(names.flatMap((name) => (name ? subjectHashOf(name) : [])))]
      : [],
    player: person && provider.players && { id: person.id, name: person.name },
  };
}

function peopleIn({ event, provider }: SourcedEvent): Person[] {
  return (provider.participants ?? []).flatMap((participant) => {
    const [name = "", id = "", ...otherIds] = valuesOf(event, [
      participant.name,
      ...participant.ids,
    ]).map((value) => shortText(value) ?? "");
    const values = [name, id, ...otherIds, aliasOf(event, id)].filter(
      (value): value is string => !!value,
    );
    return name || id ? { id: id || name, name: name || id, values } : [];
  });
}

function isPickedBy(filter: Filter, { values }: Person, { event }: SourcedEvent): boolean {
  return Selector.of(filter).rules.some((rule) => {
    const { field, operator } = rule.condition;
    if (field !== ANY_PLAYER_FIELD || OPERATOR_SPECS[operator].negated || operator === "exists")
      return false;
    return values.some((value) => rule.accepts(value, event.contextFields));
  });
}
