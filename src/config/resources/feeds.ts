import { UserError } from "../../lib/errors.js";
import { freeName, slugify } from "../../lib/names.js";
import type { Circle } from "../../lib/position.js";
import { ACTOR_FIELD, type Condition } from "../../model/config/condition.js";
import type { Destination } from "../../model/config/destination.js";
import type { Filter } from "../../model/config/filter.js";
import type { Source } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { ProviderFeed } from "../../providers/registry.js";
import { isFeedFor } from "../../providers/registry.js";
import { circleRule, readFeedCircle, watchesCircle } from "../validation/circle-feeds.js";
import { findByName } from "../validation/kinds.js";
import { type Binding, bind } from "./bindings.js";
import type { Draft } from "./draft.js";
import { referrersOf } from "./referrers.js";

export interface FeedRequest {
  feed: ProviderFeed;
  source?: Source | undefined;
  /** `null` removes the delay from an existing feed. */
  delay?: string | null | undefined;
  /** Whom to ping, as a style's `mention`. */
  mention?: string | undefined;
  /** The circle's centre and radius as typed, for a feed that needs a circle. */
  at?: string | undefined;
  radius?: string | number | undefined;
  /** The list of players whose own actions in the circle are not posted. `null` removes it. */
  except?: string | null | undefined;
}

/** The filter that `addFeed` would reuse: the feed's filter at this destination, or an unbound one. */
export function existingFeedFilter(
  workspace: Workspace,
  request: FeedRequest,
  destinationId: string,
): Filter | undefined {
  const { feed, source } = request;
  const circle = circleOf(request);
  // The same circle on another game server is another place, with owners of its own.
  const isSamePlace = (sourceId: string | undefined): boolean =>
    !circle || !source || (sourceId ?? source.id) === source.id;
  const isHere = ({ id }: Filter): boolean =>
    referrersOf(workspace, "routes", id).some(
      ({ destinationIds, sourceId }) =>
        destinationIds.includes(destinationId) && isSamePlace(sourceId),
    );
  const made = workspace.filters.filter(
    (filter) =>
      filter.madeFrom === feed.name &&
      isSamePlace(filter.sourceId) &&
      (!circle || watchesCircle(filter, circle)),
  );
  return (
    made.find(isHere) ?? made.find(({ id }) => referrersOf(workspace, "routes", id).length === 0)
  );
}

/** Creates a feed's filter and binds it. A repeated call for the destination reuses the filter. */
export function addFeed<Target extends Destination>(
  draft: Draft,
  destination: Target,
  request: FeedRequest,
): { filter: Filter; isNew: boolean; binding: Binding<Target> } {
  const { feed, source, delay, mention, except } = request;
  if (source && !isFeedFor(feed, source)) {
    const senders = new Intl.ListFormat("en-GB").format(feed.providers.map(({ title }) => title));
    throw new UserError(
      `The feed "${feed.name}" is for ${senders}, and "${source.name}" is not. Pick another source.`,
    );
  }
  const { workspace } = draft;
  const existing = existingFeedFilter(workspace, request, destination.id);
  const circle = circleOf(request);
  const settings = {
    delay,
    ...(mention && { style: { ...existing?.style, mention } }),
    ...(circle && {
      conditions: withException(existing?.conditions ?? [circleRule(circle)], except),
    }),
  };
  const isTaken = (name: string): boolean => findByName(workspace, "filters", name) !== undefined;
  const suffix = circle
    ? `${Math.round(circle.x)}-${Math.round(circle.y)}`
    : (source?.slug ?? slugify(destination.name));
  const base = isTaken(feed.name) ? `${feed.name}-${suffix}` : feed.name;
  const filter = existing
    ? draft.update("filters", existing.id, settings)
    : draft.create("filters", { name: freeName(base, isTaken, "-"), feed: feed.name, ...settings });
  return { filter, isNew: !existing, binding: bind(draft, destination, { filter, source }) };
}

function circleOf({ feed, at, radius, except }: FeedRequest): Circle | undefined {
  if (feed.needsCircle) return readFeedCircle(feed.name, at, radius);
  if ([at, radius, except].every((option) => option === undefined)) return undefined;
  throw new UserError(
    `The feed "${feed.name}" watches no circle, so leave out at, radius and except.`,
  );
}

function withException(
  rules: readonly Condition[],
  list: FeedRequest["except"],
): readonly Condition[] {
  if (list === undefined) return rules;
  const others = rules.filter(
    ({ field, operator }) => field !== ACTOR_FIELD || operator !== "not_in_list",
  );
  if (list === null) return others;
  return [
    ...others,
    { field: ACTOR_FIELD, operator: "not_in_list", value: list, ignoreCase: true },
  ];
}
