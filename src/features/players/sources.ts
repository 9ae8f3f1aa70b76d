import { referrersOf } from "../../config/resources/referrers.js";
import { likelySenders } from "../../config/validation/typed/fields.js";
import { durationMs } from "../../lib/duration.js";
import type { Source } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import { providerNamed } from "../../providers/registry.js";

/** The sources whose events name players. */
export function playerSourcesOf({ sources }: Pick<Workspace, "sources">): Source[] {
  return sources.filter(({ provider }) => providerNamed(provider).players);
}

/** The longest delay among the feeds and boards that show the source's events. */
export function longestDelayOf(workspace: Workspace, source: Source): number {
  const delays = workspace.filters
    .filter((filter) => filter.delay && likelySenders(workspace.sources, filter).includes(source))
    .filter(({ id }) =>
      [...referrersOf(workspace, "routes", id), ...referrersOf(workspace, "boards", id)].some(
        ({ sourceId = source.id }) => sourceId === source.id,
      ),
    )
    .map(({ delay }) => durationMs(delay));
  return Math.max(0, ...delays);
}
