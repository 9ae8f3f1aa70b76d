import { matchesEventPattern } from "../../../engine/matching/event-pattern.js";
import { ANY_POSITION_FIELD } from "../../../model/config/condition.js";
import type { Filter } from "../../../model/config/filter.js";
import type { Source } from "../../../model/config/source.js";
import type { Workspace } from "../../../model/config/workspace.js";
import { asLabel, type KnownFields, knownFieldsOf } from "../../../providers/labels.js";
import { PROVIDERS, providerNamed } from "../../../providers/registry.js";

export type FieldScope = Pick<Filter, "event" | "sourceId">;

/**
 * Returns the sources whose providers are known to send the scope's event types. If there are none,
 * returns the sources whose providers can send any type.
 */
export function likelySenders(
  sources: readonly Source[],
  { event, sourceId }: FieldScope,
): Source[] {
  const inScope = sources.filter(({ id }) => (sourceId ?? id) === id);
  if (event === undefined) return inScope;
  const known = inScope.filter(({ provider }) =>
    Object.keys(providerNamed(provider).eventTypes).some((type) =>
      matchesEventPattern(event, type),
    ),
  );
  return known.length > 0
    ? known
    : inScope.filter(({ provider }) => providerNamed(provider).hasUndocumentedTypes);
}

/** Like `likelySenders`, but leaves out the sources without positions if the filter needs one. */
export function likelySendersFor(sources: readonly Source[], filter: Filter): Source[] {
  const needsPosition =
    filter.logic === "AND" &&
    filter.conditions.some(
      ({ field, operator }) => field === ANY_POSITION_FIELD && operator === "within",
    );
  return likelySenders(sources, filter).filter(
    ({ provider }) => !needsPosition || providerNamed(provider).isPositionField,
  );
}

/**
 * Returns the field paths and labels in a scope. Labels are left out if a provider is open-ended,
 * because a label could then be the name of a real but undocumented field.
 */
export function termsIn({ sources }: Workspace, scope: FieldScope): KnownFields {
  const senders = likelySenders(sources, scope).map(({ provider }) => providerNamed(provider));
  const hasNoSourceYet = sources.length === 0 && scope.event !== undefined;
  const providers = hasNoSourceYet
    ? PROVIDERS.filter(({ hasUndocumentedTypes }) => !hasUndocumentedTypes)
    : [...new Set(senders)];
  const terms = knownFieldsOf(providers, scope.event);
  return providers.some(({ hasUndocumentedTypes }) => hasUndocumentedTypes)
    ? { ...terms, byLabel: new Map() }
    : terms;
}

/**
 * Resolves a label from a message to its field, such as "Killer" to `murderer`. Any other text is
 * returned unchanged.
 */
export function readField(typed: string, { paths, byLabel }: KnownFields): string {
  return paths.has(typed) ? typed : (byLabel.get(asLabel(typed)) ?? typed);
}
