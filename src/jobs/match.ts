import { Counter, type CounterSpec, subjectOf } from "../engine/matching/counter.js";
import type { CompiledRoute, Router } from "../engine/matching/router.js";
import { routeSchemaChecker } from "../engine/matching/schema-violations.js";
import type { Selector } from "../engine/matching/selector.js";
import { isScalar } from "../engine/matching/values.js";
import { isJsonObject, type JsonObject } from "../lib/json.js";
import { chargeCpu } from "../lib/workers/cpu-budget.js";
import { isMuted } from "../model/config/filter.js";
import type { EventView, RelayEvent, Serialized } from "../model/events/event.js";
import { withContextFields } from "../providers/context-fields.js";
import { providerNamed } from "../providers/registry.js";
import { parseEventInContext } from "./parse-event.js";
import { planMessages } from "./plan-deliveries.js";
import { type StateInput, stateInputsOf } from "./provider-state.js";
import { type Revision, routerOf } from "./revision.js";

/** Everything that matching needs from an event's payload, so that a commit never parses it. */
export interface MatchResult {
  /** The indexes of the routes that match the event. */
  passed: number[];
  /** The indexes of the routes whose match depends on counts or on provider state. */
  undecided: number[];
  /** The event's group for each counter of its type, in the order of `Router.counters`. */
  groups: string[];
  /** Who or what the event is about, such as a player. Empty unless a cooldown needs it. */
  subject: string;
  /** What the provider needs from the event to update its state. */
  stateInputs: StateInput[];
  /**
   * Payload fields that have the name of a provider state field, and so take precedence over it.
   */
  payloadOverrides: JsonObject | null;
  /**
   * The number of pairs of a matching route and a destination. This and the next two numbers are
   * upper bounds, because counts, mutes and cooldowns may still remove matches.
   */
  bindings: number;
  deliveries: number;
  /** How many of the matching routes have a filter with a cooldown. */
  cooldowns: number;
}

export interface Match extends CompiledRoute {
  /** How many events the filter's cooldown held back since its last message. */
  heldBack?: number | undefined;
}

/**
 * The first phase of matching, which reads the payload. It may be slow, so it runs outside any
 * transaction. `matchesOf` is the second phase.
 */
export function matchPayload(
  revision: Revision,
  sourceId: string,
  serialized: Serialized<EventView>,
): MatchResult {
  const router = routerOf(revision);
  const candidates = router.candidates(sourceId, serialized.type);
  const counters = router.counters(serialized.type);
  chargeCpu(5 * candidates.length);
  const needsPayload =
    counters.length > 0 ||
    router.routing.stateFieldsSince !== undefined ||
    candidates.some(({ selector, filter }) => selector.rules.length > 0 || filter?.cooldown);
  const event = needsPayload
    ? parseEventInContext(router.routing, sourceId, serialized)
    : { payload: null, ...serialized };

  const matchResult: MatchResult = {
    passed: [],
    undecided: [],
    groups: [],
    subject: "",
    stateInputs: router.routing.stateFieldsSince
      ? stateInputsOf(router.routing, sourceId, event)
      : [],
    payloadOverrides: null,
    bindings: 0,
    deliveries: 0,
    cooldowns: 0,
  };
  const schemaViolationFor = routeSchemaChecker(router.routing, serialized.json);
  const matched: CompiledRoute[] = [];
  for (const candidate of router.shortlist(sourceId, event)) {
    const passes = candidate.selector.passesEarlyRules(event);
    if (passes === false || schemaViolationFor(candidate.route)) continue;
    matched.push(candidate);
    if (!passes)
      matchResult.payloadOverrides = payloadOverridesIn(
        event,
        candidate.selector,
        matchResult.payloadOverrides,
      );
    matchResult[passes ? "passed" : "undecided"].push(candidate.index);
    matchResult.bindings += candidate.route.destinationIds.length;
  }
  chargeCpu(40 * matchResult.bindings);
  matchResult.deliveries =
    matched.length > 1 ? planMessages(router, matched).length : matchResult.bindings;

  matchResult.cooldowns = matched.filter(({ filter }) => filter?.cooldown).length;
  const hasCooldown = matchResult.cooldowns > 0;
  if (counters.length === 0 && !hasCooldown) return matchResult;
  const subjectFields = subjectFieldsOf(router, sourceId);
  return {
    ...matchResult,
    groups: counters.map((counter) => counter.groupOf(event, subjectFields)),
    subject: hasCooldown ? subjectOf(event, subjectFields) : "",
  };
}

const MAX_OVERRIDE_LENGTH = 1000;

/** Adds to `known` the payload's own values for the provider state fields that the rules read. */
function payloadOverridesIn(
  { payload }: EventView,
  { lateRules }: Selector,
  known: JsonObject | null,
): JsonObject | null {
  let overrides = known;
  for (const { counter, condition } of lateRules) {
    const value = !counter && isJsonObject(payload) ? payload[condition.field] : undefined;
    if (isScalar(value))
      overrides = {
        ...overrides,
        [condition.field]: typeof value === "string" ? value.slice(0, MAX_OVERRIDE_LENGTH) : value,
      };
  }
  return overrides;
}

type EventWithoutPayload = Omit<EventView, "payload"> & Pick<RelayEvent, "testedFilterId">;

/**
 * The second phase of matching, once the event has its counts and provider state. A test event
 * ignores mutes, to show what would be posted.
 */
export function matchesOf(
  router: Router,
  matchResult: MatchResult,
  event: EventWithoutPayload,
): Match[] {
  const matches = routesAt(router, matchResult.passed);
  if (matchResult.undecided.length > 0) {
    const view = withContextFields(
      event,
      matchResult.payloadOverrides,
      undefined,
      router.routing.lists,
    );
    for (const route of routesAt(router, matchResult.undecided))
      if (route.selector.passesLateRules(view)) matches.push(route);
  }
  return matches
    .filter(({ filter }) =>
      event.test
        ? (event.testedFilterId ?? filter?.id) === filter?.id
        : !filter || !isMuted(filter, event.receivedAt),
    )
    .sort((a, b) => a.index - b.index);
}

export function routesAt({ routes }: Router, indexes: readonly number[]): CompiledRoute[] {
  return indexes.map((index) => routes[index]).filter((route) => route !== undefined);
}

/** Returns each stored event's group under one counter, for counting the events afterwards. */
export function groupsOf(
  revision: Revision,
  counting: CounterSpec,
  events: readonly (Serialized<EventView> & { sourceId: string })[],
): string[] {
  const [router, counter] = [routerOf(revision), new Counter(counting)];
  return events.map((event) =>
    counter.groupOf(
      parseEventInContext(router.routing, event.sourceId, event),
      subjectFieldsOf(router, event.sourceId),
    ),
  );
}

function subjectFieldsOf({ routing }: Router, sourceId: string): readonly string[] {
  const source = routing.sources?.find(({ id }) => id === sourceId);
  return source ? providerNamed(source.provider).subjectFields : [];
}
