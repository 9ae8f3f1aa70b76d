import { Counter, type CounterSpec } from "../engine/matching/counter.js";
import type { CompiledRoute, Router } from "../engine/matching/router.js";
import { routeSchemaChecker } from "../engine/matching/schema-violations.js";
import type { Selector } from "../engine/matching/selector.js";
import { isScalar } from "../engine/matching/values.js";
import { sumOf } from "../lib/chunks.js";
import { isJsonObject, type JsonObject } from "../lib/json.js";
import { chargeCpu } from "../lib/workers/cpu-budget.js";
import { AUTO, isMuted } from "../model/config/filter.js";
import { isPaused } from "../model/config/resource.js";
import type { EventView, RelayEvent, Serialized } from "../model/events/event.js";
import { followsUp, type KeyedReport } from "../model/events/incident.js";
import type { LiveUpdate } from "../model/events/live-message.js";
import { withContextFields } from "../providers/context-fields.js";
import type { Provider } from "../providers/core/provider.js";
import { providerNamed } from "../providers/registry.js";
import { BY_SENDER, reportFor, type SourcedEvent } from "./incident-reports.js";
import { parseEventInContext } from "./parse-event.js";
import { planMessages } from "./plan-deliveries.js";
import { type StateInput, stateInputsOf } from "./provider-state.js";
import { type Revision, routerOf } from "./revision.js";
import { needsSubject, type Subject, subjectFor } from "./subjects.js";

/** Everything that matching needs from an event's payload, so that a commit never parses it. */
export interface MatchResult {
  /** The indexes of the routes that match the event. */
  passed: number[];
  /** The indexes of the routes whose match depends on counts or on provider state. */
  undecided: number[];
  /** The event's group for each counter of its type, in the order of `Router.counters`. */
  groups: string[];
  /** By filter id, for the matching filters with a cooldown, buttons or a muted subject. */
  subjects: Record<string, Subject> | undefined;
  /** What the event says about incidents, by the value of `updateBy` that reads it so. */
  reports: Map<string, KeyedReport> | undefined;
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

/** The part of a live message's update that comes from the incident, and not from the filter. */
export type IncidentUpdate = Omit<
  LiveUpdate,
  "sourceId" | "buttons" | "filterIds" | "subjects" | "player"
>;

export interface Match extends CompiledRoute {
  /** How many events the filter's cooldown held back since its last message. */
  heldBack?: number | undefined;
  subject?: Subject | undefined;
  /** Set if the event posts or changes a live message. */
  update?: IncidentUpdate | undefined;
  /** The filter did not pass the event, which only updates a message that the filter has posted. */
  isFollowUpOnly?: boolean | undefined;
  skipsDelay?: boolean | undefined;
  /** Set if the event is to be stored as not posted, for this reason. */
  skipReason?: string | undefined;
  /** When the window ends in which the filter collects the event. */
  collectUntil?: number | undefined;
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
  const provider = providerIn(router, sourceId);
  const updateBys = updateByValuesFor(router, sourceId, provider, serialized.receivedAt);
  const needsPayload =
    updateBys.length > 0 ||
    counters.length > 0 ||
    router.routing.stateFieldsSince !== undefined ||
    candidates.some(({ selector, filter }) => selector.rules.length > 0 || needsSubject(filter));
  const event = needsPayload
    ? parseEventInContext(router.routing, sourceId, serialized)
    : { payload: null, ...serialized };

  const matchResult: MatchResult = {
    passed: [],
    undecided: [],
    groups: [],
    subjects: undefined,
    reports: undefined,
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
  matchResult.groups = counters.map((counter) => counter.groupOf(event, provider.subjectFields));

  const sourced = { event, sourceId, provider };
  for (const { filter } of matched) {
    if (!needsSubject(filter)) continue;
    matchResult.subjects ??= {};
    matchResult.subjects[filter.id] ??= subjectFor(sourced, filter);
  }
  for (const updateBy of updateBys) addReport(matchResult, router, sourced, updateBy, matched);
  return matchResult;
}

/** The ways in which the source's events are keyed to live messages, or were until recently. */
function updateByValuesFor(
  router: Router,
  sourceId: string,
  provider: Provider,
  now: number,
): string[] {
  const former = (router.routing.formerKeys ?? [])
    .filter((key) => (key.sourceId ?? sourceId) === sourceId && key.until > now)
    .map(({ updateBy }) => updateBy);
  const values = [...new Set([...router.updateByValues(sourceId), ...former])];
  return [
    ...(provider.editableMessages ? [BY_SENDER] : []),
    ...values.filter((value) => value !== AUTO || provider.incidentOf),
  ];
}

/**
 * Adds the event's report if it can change a message. An incident's end and a sender's own edit do
 * so even where no filter matches them. A problem is added too: it may begin a new occurrence, whose
 * end must leave the message of the previous one alone.
 */
function addReport(
  matchResult: MatchResult,
  router: Router,
  sourced: SourcedEvent,
  updateBy: string,
  matched: readonly CompiledRoute[],
): void {
  const report = reportFor(sourced, updateBy);
  if (!report) return;
  const isKeyedSo = ({ filter }: CompiledRoute): boolean =>
    updateBy === BY_SENDER || filter?.updateBy === updateBy;
  if (followsUp(report)) {
    const routes = router.routesFrom(sourced.sourceId).filter(isKeyedSo);
    const bindings = sumOf(routes, ({ route }) => route.destinationIds.length);
    chargeCpu(40 * bindings);
    matchResult.bindings += bindings;
    matchResult.deliveries += bindings;
  } else if (!report.state?.severity && !matched.some(isKeyedSo)) return;
  matchResult.reports ??= new Map();
  matchResult.reports.set(updateBy, report);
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

/** The second phase of matching, once the event has its counts and provider state. */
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
    .map((match): Match => {
      const subject = match.filter && matchResult.subjects?.[match.filter.id];
      return subject ? { ...match, subject } : match;
    })
    .filter(({ filter }) => !event.test || (event.testedFilterId ?? filter?.id) === filter?.id)
    .sort((a, b) => a.index - b.index);
}

/** A test event ignores mutes, to show what would be posted. A paused route takes no test either. */
export function withoutMutedOrPaused(
  matches: readonly Match[],
  event: EventWithoutPayload,
): Match[] {
  return matches.filter(
    ({ route, filter, subject }) =>
      !isPaused(route) &&
      (event.test || !filter || !isMuted(filter, event.receivedAt, subject?.hashes)),
  );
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
      providerIn(router, event.sourceId).subjectFields,
    ),
  );
}

export function providerIn({ routing }: Router, sourceId: string): Provider {
  return providerNamed(routing.sources?.find(({ id }) => id === sourceId)?.provider ?? "generic");
}
