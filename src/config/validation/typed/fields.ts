import { fitsEventPattern } from "../../../engine/matching/event-pattern.js";
import type { Filter } from "../../../model/config/filter.js";
import type { Source } from "../../../model/config/source.js";
import type { Workspace } from "../../../model/config/workspace.js";
import { asLabel, type Terms, termsOf } from "../../../providers/labels.js";
import { PROVIDERS, providerNamed } from "../../../providers/registry.js";

export type FieldScope = Pick<Filter, "event" | "sourceId">;

/** The sources that may send a scope's events: those that are known to, or else those that may send anything. */
export function likelySenders(
  sources: readonly Source[],
  { event, sourceId }: FieldScope,
): Source[] {
  const inScope = sources.filter(({ id }) => (sourceId ?? id) === id);
  if (event === undefined) return inScope;
  const known = inScope.filter(({ provider }) =>
    Object.keys(providerNamed(provider).eventTypes).some((type) => fitsEventPattern(event, type)),
  );
  return known.length > 0
    ? known
    : inScope.filter(({ provider }) => providerNamed(provider).openEnded);
}

/** The fields and labels of a scope. It has no labels where a sender may have fields that nobody knows. */
export function termsIn({ sources }: Workspace, scope: FieldScope): Terms {
  const senders = likelySenders(sources, scope).map(({ provider }) => providerNamed(provider));
  const isEarly = sources.length === 0 && scope.event !== undefined;
  const providers = isEarly
    ? PROVIDERS.filter(({ openEnded }) => !openEnded)
    : [...new Set(senders)];
  const terms = termsOf(providers, scope.event);
  return providers.some(({ openEnded }) => openEnded) ? { ...terms, byLabel: new Map() } : terms;
}

/** The field that a card's label stands for, such as `murderer` for "Killer". Anything else stays. */
export function readField(typed: string, { paths, byLabel }: Terms): string {
  return paths.has(typed) ? typed : (byLabel.get(asLabel(typed)) ?? typed);
}
