import { splitEventPattern } from "../../engine/matching/event-pattern.js";
import { type Selection, Selector } from "../../engine/matching/selector.js";
import { jobs, messageFor, refuseSlowRules } from "../../jobs/jobs.js";
import { revisionOf } from "../../jobs/revision.js";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { clock } from "../../lib/time/clock.js";
import { TYPE_FIELD } from "../../model/config/condition.js";
import { originOf, type Source } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import { type EventView, serialized } from "../../model/events/event.js";
import type { Message } from "../../model/events/message.js";
import { stateFieldSamples } from "../../providers/context-fields.js";
import { PROVIDERS, providerNamed } from "../../providers/registry.js";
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
  const accepted = vocabulary.known.filter(({ type }) => acceptsType(type));
  const known = accepted.length > 0 ? accepted : vocabulary.known;
  const described = known.find(({ type, provider }) => type === provider.sampleType) ?? known[0];
  const real = described ? undefined : recent[0];
  const source =
    sources.find(
      ({ id, provider }) => id === real?.sourceId || provider === described?.provider.name,
    ) ??
    // An undocumented type most likely comes from an open-ended provider.
    sources.find(({ provider }) => providerNamed(provider).openEnded) ??
    sources[0];
  const provider = described?.provider ?? (source ? providerNamed(source.provider) : PROVIDERS[0]);
  const event: EventView = {
    type:
      (described ?? real)?.type ??
      splitEventPattern(scope.event ?? "")[0]?.replaceAll("*", "sample") ??
      "sample",
    payload: described?.sample ?? real?.payload ?? { message: "A sample event" },
    headers: real?.headers ?? {},
    receivedAt: clock.now(),
  };
  return { source, provider: provider.name, event };
}

/** Like `makeSample`, but adjusts the event to satisfy a selection's rules. */
export async function fittingSample(
  workspace: Workspace,
  vocabulary: Vocabulary,
  selection: Selection | undefined,
): Promise<Sample> {
  if (!selection) return makeSample(vocabulary);
  const ofType = Selector.of(selection).rules.filter(
    ({ condition }) => condition.field === TYPE_FIELD,
  );
  const sample = await runStep(workspace.id, () =>
    makeSample(vocabulary, (type) => ofType.every((rule) => rule.accepts(type))),
  );
  const remembered = stateFieldSamples(providerNamed(sample.provider), sample.event.type);
  const sent = { ...serialized(sample.event), remembered, sourceId: sample.source?.id };
  return {
    ...sample,
    event: await jobs
      .fitSample(workspace.id, revisionOf(workspace), selection, sent)
      .catch(refuseSlowRules),
  };
}

/** Renders the message that a filter would post for the sample. */
export function previewOf(
  workspaceId: string,
  { event, source, provider }: Sample,
  selection: Selection,
): Promise<Message> {
  return messageFor(workspaceId, serialized(event), originOf(source ?? { provider }), selection);
}
