import { Counter, type Counting, subjectOf } from "../engine/matching/counter.js";
import type { CompiledRoute, Router } from "../engine/matching/router.js";
import { schemaViolationsOf } from "../engine/matching/schema-violations.js";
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

/** All that matching needs from an event's payload, so that a commit never has to look at it. */
export interface MatchResult {
  /** The indexes of the routes that take it, and of those where its counts decide. */
  passed: number[];
  open: number[];
  /** Its group under each of its type's counters, in the router's order. */
  groups: string[];
  /** Whom it is about, where a cooldown asks. */
  subject: string;
  stateInputs: StateInput[];
  /** The payload's own fields that are named like remembered ones, and so come before those. */
  given: JsonObject | null;
  /** At most, since counts, mutes and cooldowns may take some away: routes times their destinations. */
  bindings: number;
  deliveries: number;
  cooldowns: number;
}

export interface Match extends CompiledRoute {
  /** How many events the filter's cooldown held back since its last message. */
  heldBack?: number | undefined;
}

/** The first half of matching, which may be slow and so runs outside every transaction. */
export function matchPayload(
  revision: Revision,
  sourceId: string,
  written: Serialized<EventView>,
): MatchResult {
  const router = routerOf(revision);
  const candidates = router.candidates(sourceId, written.type);
  const counters = router.counters(written.type);
  chargeCpu(5 * candidates.length);
  const isRead =
    counters.length > 0 ||
    router.routing.stateFieldsSince !== undefined ||
    candidates.some(({ selector, filter }) => selector.rules.length > 0 || filter?.cooldown);
  const event = isRead
    ? parseEventInContext(router.routing, sourceId, written)
    : { payload: null, ...written };

  const matchResult: MatchResult = {
    passed: [],
    open: [],
    groups: [],
    subject: "",
    stateInputs: router.routing.stateFieldsSince
      ? stateInputsOf(router.routing, sourceId, event)
      : [],
    given: null,
    bindings: 0,
    deliveries: 0,
    cooldowns: 0,
  };
  const misfitFor = schemaViolationsOf(router.routing, written.json);
  const taken: CompiledRoute[] = [];
  for (const candidate of router.shortlist(sourceId, event)) {
    const passes = candidate.selector.passesUncounted(event);
    if (passes === false || misfitFor(candidate.route)) continue;
    taken.push(candidate);
    if (!passes) matchResult.given = givenIn(event, candidate.selector, matchResult.given);
    matchResult[passes ? "passed" : "open"].push(candidate.index);
    matchResult.bindings += candidate.route.destinationIds.length;
  }
  chargeCpu(40 * matchResult.bindings);
  matchResult.deliveries =
    taken.length > 1 ? planMessages(router, taken).length : matchResult.bindings;

  matchResult.cooldowns = taken.filter(({ filter }) => filter?.cooldown).length;
  const hasCooldown = matchResult.cooldowns > 0;
  if (counters.length === 0 && !hasCooldown) return matchResult;
  const subjectFields = subjectFieldsOf(router, sourceId);
  return {
    ...matchResult,
    groups: counters.map((counter) => counter.groupOf(event, subjectFields)),
    subject: hasCooldown ? subjectOf(event, subjectFields) : "",
  };
}

const LONGEST_GIVEN = 1000;

function givenIn(
  { payload }: EventView,
  { lateRules }: Selector,
  known: JsonObject | null,
): JsonObject | null {
  let given = known;
  for (const { counter, condition } of lateRules) {
    const own = !counter && isJsonObject(payload) ? payload[condition.field] : undefined;
    if (isScalar(own))
      given = {
        ...given,
        [condition.field]: typeof own === "string" ? own.slice(0, LONGEST_GIVEN) : own,
      };
  }
  return given;
}

type Timed = Omit<EventView, "payload"> & Pick<RelayEvent, "testedFilterId">;

/** The second half, once the event is counted. A test passes a mute, to show what would be posted. */
export function matchesOf(router: Router, matchResult: MatchResult, event: Timed): Match[] {
  const matches = routesAt(router, matchResult.passed);
  if (matchResult.open.length > 0) {
    const view = withContextFields(event, matchResult.given, undefined, router.routing.lists);
    for (const route of routesAt(router, matchResult.open))
      if (route.selector.passesCounts(view)) matches.push(route);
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

/** The groups of stored events, for counting them afterwards. */
export function groupsOf(
  revision: Revision,
  counting: Counting,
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
