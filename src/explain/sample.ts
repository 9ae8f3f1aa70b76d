import { jobs, messageFor, refusingSlowRules } from "../deciding/jobs.js";
import type { Selection } from "../matching/selector.js";
import { type EventView, written } from "../model/event.js";
import type { Message } from "../model/message.js";
import type { Source } from "../model/source.js";
import { PROVIDERS, providerNamed } from "../providers/registry.js";
import type { Vocabulary } from "./vocabulary.js";

export interface Sample {
  /** Undefined while the workspace has no source that could send it. */
  source: Source | undefined;
  provider: string;
  event: EventView;
}

/** An event for tests and previews: a provider's sample, or else the latest real one in scope. */
export function makeSample(vocabulary: Vocabulary): Sample {
  const { known, recent, sources, scope } = vocabulary;
  const described = known.find(({ type, provider }) => type === provider.sampleType) ?? known[0];
  const real = described ? undefined : recent[0];
  const source =
    sources.find(
      ({ id, provider }) => id === real?.sourceId || provider === described?.provider.name,
    ) ??
    // A type that nobody describes is likeliest from a sender that is not fully described.
    sources.find(({ provider }) => providerNamed(provider).openEnded) ??
    sources[0];
  const provider = described?.provider ?? (source ? providerNamed(source.provider) : PROVIDERS[0]);
  const event: EventView = {
    type: (described ?? real)?.type ?? scope.event?.replaceAll("*", "sample") ?? "sample",
    payload: described?.sample ?? real?.payload ?? { message: "A sample event" },
    headers: real?.headers ?? {},
    receivedAt: Date.now(),
  };
  return { source, provider: provider.name, event };
}

/** The same, made to fit a selection's rules. */
export async function fittingSample(
  workspaceId: string,
  vocabulary: Vocabulary,
  selection: Selection | undefined,
): Promise<Sample> {
  const sample = makeSample(vocabulary);
  if (!selection) return sample;
  return {
    ...sample,
    event: await jobs.fitSample(workspaceId, sample.event, selection).catch(refusingSlowRules),
  };
}

/** What a filter would post for an event like the sample. */
export function previewOf(
  workspaceId: string,
  { event, source, provider }: Sample,
  selection: Selection,
): Promise<Message> {
  return messageFor(
    workspaceId,
    written(event),
    { provider: source?.provider ?? provider, label: source?.label },
    selection,
  );
}
