import { UserError } from "../../lib/errors.js";
import { freeName, slugify } from "../../lib/names.js";
import type { Destination } from "../../model/config/destination.js";
import type { Filter } from "../../model/config/filter.js";
import type { Source } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { ProviderFeed } from "../../providers/registry.js";
import { isFeedFor } from "../../providers/registry.js";
import { findByName } from "../validation/kinds.js";
import { type Binding, bind } from "./bindings.js";
import type { Draft } from "./draft.js";
import { referrersOf } from "./referrers.js";

export interface FeedRequest {
  feed: ProviderFeed;
  source?: Source | undefined;
  /** `null` removes the delay from an existing feed. */
  delay?: string | null | undefined;
}

/** The filter that `addFeed` would reuse: the feed's filter at this destination, or an unbound one. */
export function existingFeedFilter(
  workspace: Workspace,
  feedName: string,
  destinationId: string,
): Filter | undefined {
  const isHere = ({ id }: Filter): boolean =>
    referrersOf(workspace, "routes", id).some(({ destinationIds }) =>
      destinationIds.includes(destinationId),
    );
  const made = workspace.filters.filter(({ madeFrom }) => madeFrom === feedName);
  return (
    made.find(isHere) ?? made.find(({ id }) => referrersOf(workspace, "routes", id).length === 0)
  );
}

/** Creates a feed's filter and binds it. A repeated call for the destination reuses the filter. */
export function addFeed<Target extends Destination>(
  draft: Draft,
  destination: Target,
  { feed, source, delay }: FeedRequest,
): { filter: Filter; isNew: boolean; binding: Binding<Target> } {
  if (source && !isFeedFor(feed, source)) {
    const senders = new Intl.ListFormat("en-GB").format(feed.providers.map(({ title }) => title));
    throw new UserError(
      `The feed "${feed.name}" is for ${senders}, and "${source.name}" is not. Pick another source.`,
    );
  }
  const { workspace } = draft;
  const existing = existingFeedFilter(workspace, feed.name, destination.id);
  const isTaken = (name: string): boolean => findByName(workspace, "filters", name) !== undefined;
  const base = isTaken(feed.name)
    ? `${feed.name}-${source?.slug ?? slugify(destination.name)}`
    : feed.name;
  const filter = existing
    ? draft.update("filters", existing.id, { delay })
    : draft.create("filters", { name: freeName(base, isTaken, "-"), feed: feed.name, delay });
  return { filter, isNew: !existing, binding: bind(draft, destination, { filter, source }) };
}
