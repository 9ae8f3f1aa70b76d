import type { Draft } from "../../config/resources/draft.js";
import { phrase, TranslatableError } from "../../languages/phrase.js";
import { clock } from "../../lib/time/clock.js";
import type { Filter, SubjectMute } from "../../model/config/filter.js";

const MAX_SUBJECT_MUTES = 100;

export function activeSubjectMutes({ subjectMutes = [] }: Filter): SubjectMute[] {
  return subjectMutes.filter(({ until }) => until > clock.now());
}

/** When the mute of the whole filter ends. In the past if there is none, and infinite if it has no end. */
export function muteEndOf({ muted }: Filter): number {
  if (typeof muted === "string") return Date.parse(muted);
  return muted ? Number.POSITIVE_INFINITY : 0;
}

/** Mutes one subject of a filter. A longer mute stays, so the time at which the mute ends is returned. */
export function muteSubject(draft: Draft, filter: Filter, mute: SubjectMute): number {
  const active = activeSubjectMutes(filter);
  const existing = active.find(({ subjects }) => subjects[0] === mute.subjects[0]);
  if (existing && existing.until >= mute.until) return existing.until;
  if (!existing && active.length >= MAX_SUBJECT_MUTES) {
    throw new TranslatableError(
      phrase("error.tooManyMutes", { filter: filter.name, count: MAX_SUBJECT_MUTES }),
      "LIMIT_REACHED",
    );
  }
  setSubjectMutes(draft, filter, [...active.filter((each) => each !== existing), mute]);
  return mute.until;
}

export function setSubjectMutes(draft: Draft, filter: Filter, mutes: SubjectMute[]): void {
  if (mutes.length === 0 && !filter.subjectMutes) return;
  const subjectMutes = mutes.length > 0 ? mutes : undefined;
  draft.amend("filters", filter.id, (current) => ({ ...current, subjectMutes }));
}
