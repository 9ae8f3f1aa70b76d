import { splitEventPattern } from "../../engine/matching/event-pattern.js";
import { type Selection, Selector } from "../../engine/matching/selector.js";
import { jobs, refuseSlowRules } from "../../jobs/jobs.js";
import { revisionOf } from "../../jobs/revision.js";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { clock } from "../../lib/time/clock.js";
import { TYPE_FIELD } from "../../model/config/condition.js";
import type { Source } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import { type EventView, serialized } from "../../model/events/event.js";
import { sampleViewOf, stateFieldSamples } from "../../providers/context-fields.js";
import { DEFAULT_PROVIDER, providerNamed } from "../../providers/registry.js";
import type { Vocabulary } from "./vocabulary.js";

export interface Sample {
  /** Undefined if the workspace has no source that could send the event. */
  source: Source | undefined;
  provider: string;
  event: EventView;
}

/**
 * Makes an event for tests and previews from a provider's sample, or else the latest real event.
 */
export function makeSample(
  vocabulary: Vocabulary,
  acceptsType: (type: string) => boolean = () => true,
): Sample {
  const { recent, sources, scope } = vocabulary;
  const accepted = vocabulary.documentedTypes.filter(({ type }) => acceptsType(type));
  const candidates = accepted.length > 0 ? accepted : vocabulary.documentedTypes;
  const documented =
    candidates.find(({ type, provider }) => type === provider.sampleType) ?? candidates[0];
  const real = documented ? undefined : recent[0];
  const source =
    sources.find(
      ({ id, provider }) => id === real?.sourceId || provider === documented?.provider.name,
    ) ??
    // An undocumented type most likely comes from a provider that may send any type.
    sources.find(({ provider }) => providerNamed(provider).hasUndocumentedTypes) ??
    sources[0];
  const provider =
    documented?.provider ?? (source ? providerNamed(source.provider) : DEFAULT_PROVIDER);
  const event: EventView = {
    type:
      (documented ?? real)?.type ??
      splitEventPattern(scope.event ?? "")[0]?.replaceAll("*", "sample") ??
      "sample",
    payload: documented?.sample ?? real?.payload ?? { message: "A sample event" },
    headers: real?.headers ?? {},
    receivedAt: clock.now(),
  };
  return { source, provider: provider.name, event };
}

/** Like `makeSample`, but adjusts the event to satisfy a selection's rules. */
export async function makeMatchingSample(
  workspace: Workspace,
  vocabulary: Vocabulary,
  selection: Selection | undefined,
): Promise<Sample> {
  if (!selection) return makeSample(vocabulary);
  const sample = await runStep(workspace.id, () => {
    const types = bestTypesFor(Selector.of(selection), vocabulary);
    return makeSample(vocabulary, (type) => types.includes(type));
  });
  const remembered = stateFieldSamples(providerNamed(sample.provider), sample.event.type);
  const jobInput = { ...serialized(sample.event), remembered, sourceId: sample.source?.id };
  return {
    ...sample,
    event: await jobs
      .fitSample(workspace.id, revisionOf(workspace), selection, jobInput)
      .catch(refuseSlowRules),
  };
}

/**
 * Returns the types that pass the rules on the type. Prefers those that have the other rules'
 * fields, so that a rule on a position is not shown on an event without one.
 */
function bestTypesFor({ rules }: Selector, { documentedTypes }: Vocabulary): string[] {
  const typeRules = rules.filter(({ condition }) => condition.field === TYPE_FIELD);
  const allowed = documentedTypes.filter(({ type }) =>
    typeRules.every((rule) => rule.accepts(type)),
  );
  const needed = rules.filter((rule) => !rule.counter && !rule.accepts(undefined));
  const missing = allowed.map(({ provider, type }) => {
    const view = sampleViewOf(provider, type);
    return needed.filter((rule) => rule.read(view) === undefined).length;
  });
  const fewest = Math.min(...missing);
  return allowed.filter((_, index) => missing[index] === fewest).map(({ type }) => type);
}
