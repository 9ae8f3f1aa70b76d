import { fitSample } from "../matching/fit-sample.js";
import { type Selection, Selector } from "../matching/selector.js";
import type { EventView } from "../model/event.js";
import type { Source } from "../model/source.js";
import { PROVIDERS, providerNamed } from "../providers/registry.js";
import type { Vocabulary } from "./vocabulary.js";

export interface Sample {
  /** Undefined while the workspace has no source that could send it. */
  source: Source | undefined;
  provider: string;
  event: EventView;
}

/**
 * An event for tests and previews: a provider's sample, or else the latest real one in scope.
 * With a selection, it is made to fit its rules.
 */
export function makeSample(vocabulary: Vocabulary, selection?: Selection): Sample {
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
  return {
    source,
    provider: provider.name,
    event: selection ? fitSample(event, new Selector(selection)) : event,
  };
}
