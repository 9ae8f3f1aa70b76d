import type { Logic } from "../../model/config/condition.js";
import { type Filter, isMuted } from "../../model/config/filter.js";
import { isPaused } from "../../model/config/resource.js";
import type { Route } from "../../model/config/route.js";
import type { Routing } from "../../model/config/workspace.js";
import type { RelayEvent } from "../../model/events/event.js";
import { Router } from "./router.js";
import type { RuleVerdict } from "./rules.js";
import { routeSchemaChecker } from "./schema-violations.js";
import type { Selector } from "./selector.js";

/** The wording of each result, from most to least relevant. Traces are shown in this order. */
export const TRACE_RESULT_TEXTS = {
  matched: "matched",
  unfit: "matched, but did not fit its route's schema",
  cooldown: "matched, but was held back by its cooldown",
  muted: "matched, but was muted",
  paused: "matched, but its route was paused",
  unbound: "matched, but was not bound to a channel",
  untested: "matched, but the test was for another filter",
  unmatched: "did not match",
  source: "takes another source",
  type: "takes another type of event",
} as const;
export type TraceResult = keyof typeof TRACE_RESULT_TEXTS;

/** How one filter, or one route without a saved filter, handled an event. */
export interface Trace {
  name: string;
  filterId: string | undefined;
  /**
   * Set for a route without a filter or rules. `sourceId` is the source it is limited to, if any.
   */
  catchAll?: { sourceId: string | undefined } | undefined;
  result: TraceResult;
  logic: Logic;
  rules: RuleVerdict[];
  /** The schema violation, when the result is "unfit". The API publishes it under this name. */
  misfit?: string | undefined;
  destinationIds: string[];
}

export type TraceableEvent = Omit<RelayEvent, "id" | "workspaceId" | "outcome" | "revision">;

/**
 * Explains how each filter handled an event. It uses the same selectors as live traffic, so the
 * explanation cannot differ from the decision. `subjectsFor` gives the hashes by which a filter's
 * mutes can name the event's incident or subject.
 */
export function traceEvent(
  routing: Routing,
  event: TraceableEvent & { json: string },
  subjectsFor: (filter: Filter) => readonly string[],
): Trace[] {
  const router = Router.of(routing);
  const groups = new Map<Selector, { filter: Filter | undefined; routes: Route[] }>();
  for (const { selector, filter, route } of router.routes) {
    const group = groups.get(selector) ?? { filter, routes: [] };
    groups.set(selector, group);
    group.routes.push(route);
  }
  for (const { selector, filter } of router.unbound) groups.set(selector, { filter, routes: [] });

  const traces = [...groups].map(([selector, { filter, routes }]): Trace => {
    const sourceRoutes = routes.filter(
      (route) => (route.sourceId ?? event.sourceId) === event.sourceId,
    );
    const { matched, outOfScope, logic, rules } = selector.explain(event.sourceId, event);
    const isOtherSource = routes.length > 0 && sourceRoutes.length === 0;
    const scope = isOtherSource ? "source" : outOfScope;
    return {
      name: (filter ?? routes[0])?.name ?? "",
      filterId: filter?.id,
      catchAll: filter || selector.rules.length > 0 ? undefined : { sourceId: routes[0]?.sourceId },
      result:
        scope ?? (matched ? resultOfMatch(filter, sourceRoutes, event, subjectsFor) : "unmatched"),
      logic,
      rules: scope ? [] : rules,
      destinationIds: [...new Set(sourceRoutes.flatMap((route) => route.destinationIds))],
    };
  });
  const order = Object.keys(TRACE_RESULT_TEXTS);
  const violationFor = routeSchemaChecker(routing, event.json);
  const all = [...groups.values()].flatMap(({ routes }, index) =>
    splitByRoute(traces[index], routes, event, violationFor),
  );
  return all.sort((a, b) => order.indexOf(a.result) - order.indexOf(b.result));
}

/**
 * Splits a matched trace: one for the routes that took the event, one per schema violation, and one
 * for the paused routes.
 */
function splitByRoute(
  trace: Trace | undefined,
  routes: readonly Route[],
  { sourceId }: TraceableEvent,
  violationFor: (route: Route) => string | undefined,
): Trace[] {
  if (trace?.result !== "matched") return trace ? [trace] : [];
  const destinations = new Map<string | undefined, string[]>();
  const ofSource = routes.filter((route) => (route.sourceId ?? sourceId) === sourceId);
  for (const route of ofSource.filter((each) => !isPaused(each))) {
    const violation = violationFor(route);
    const ids = destinations.get(violation) ?? [];
    destinations.set(violation, ids);
    ids.push(...route.destinationIds);
  }
  const traces = [...destinations].map(
    ([violation, ids]): Trace => ({
      ...trace,
      ...(violation && { result: "unfit", misfit: violation }),
      destinationIds: [...new Set(ids)],
    }),
  );
  const pausedIds = new Set(ofSource.filter(isPaused).flatMap((route) => route.destinationIds));
  if (pausedIds.size === 0) return traces;
  return [...traces, { ...trace, result: "paused", destinationIds: [...pausedIds] }];
}

function resultOfMatch(
  filter: Filter | undefined,
  routes: readonly Route[],
  event: TraceableEvent,
  subjectsFor: (filter: Filter) => readonly string[],
): TraceResult {
  if (routes.length === 0) return "unbound";
  if (event.test)
    return (event.testedFilterId ?? filter?.id) === filter?.id ? "matched" : "untested";
  if (filter && isMuted(filter, event.receivedAt, subjectsFor(filter))) return "muted";
  return filter && event.heldBy?.includes(filter.id) ? "cooldown" : "matched";
}
