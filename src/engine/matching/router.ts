import { Memo } from "../../lib/memo.js";
import type { Filter } from "../../model/config/filter.js";
import type { Route } from "../../model/config/route.js";
import type { Routing } from "../../model/config/workspace.js";
import type { EventView } from "../../model/events/event.js";
import type { Counter } from "./counter.js";
import { matchesEventPattern } from "./event-pattern.js";
import { Selector } from "./selector.js";
import { Shortlist } from "./shortlist.js";

export interface CompiledRoute {
  /** The route's position in the workspace's list of routes. */
  index: number;
  route: Route;
  /** Undefined for a route without a saved filter. */
  filter: Filter | undefined;
  selector: Selector;
}

const MAX_CACHED_TYPES = 200;

/** One revision of a workspace's filters and routes, compiled. */
export class Router {
  static readonly #compiled = new WeakMap<Routing, Router>();

  readonly routes: readonly CompiledRoute[];
  /** Filters that no route uses. They post nothing, but can be explained and keep their counts. */
  readonly unbound: readonly { filter: Filter; selector: Selector }[];
  readonly #byId: ReadonlyMap<string, CompiledRoute>;
  readonly #byFilter: ReadonlyMap<string | undefined, Route[]>;
  readonly #candidates = new Memo<CompiledRoute[]>(MAX_CACHED_TYPES);
  readonly #bySource = new Memo<CompiledRoute[]>(MAX_CACHED_TYPES);
  readonly #updateByValues = new Memo<string[]>(MAX_CACHED_TYPES);
  readonly #shortlists = new Memo<Shortlist<CompiledRoute>>(MAX_CACHED_TYPES);
  readonly #counters = new Memo<Counter[]>(MAX_CACHED_TYPES);

  /** Revisions never change, so each is compiled once. */
  static of(routing: Routing): Router {
    const known = Router.#compiled.get(routing);
    if (known) return known;
    const router = new Router(routing);
    Router.#compiled.set(routing, router);
    return router;
  }

  private constructor(readonly routing: Routing) {
    const saved = new Map(routing.filters.map((filter) => [filter.id, filter]));
    this.routes = routing.routes.map((route, index) => {
      const filter = saved.get(route.filterId ?? "");
      const inline = {
        conditions: route.filterConditions ?? [],
        logic: route.filterLogic ?? "AND",
      };
      return { index, route, filter, selector: Selector.of(filter ?? inline) };
    });
    this.#byId = new Map(this.routes.map((compiled) => [compiled.route.id, compiled]));
    this.#byFilter = new Map([undefined, ...saved.keys()].map((id) => [id, []]));
    for (const route of routing.routes) this.#byFilter.get(route.filterId)?.push(route);
    this.unbound = routing.filters
      .filter(({ id }) => this.routesOfFilter(id).length === 0)
      .map((filter) => ({ filter, selector: Selector.of(filter) }));
  }

  route(id: string | undefined): CompiledRoute | undefined {
    return this.#byId.get(id ?? "");
  }

  hasFilter(id: string): boolean {
    return this.#byFilter.has(id);
  }

  /** The routes that use a filter. Without an id, the routes that have no saved filter. */
  routesOfFilter(id: string | undefined): readonly Route[] {
    return this.#byFilter.get(id) ?? [];
  }

  /** The routes that accept some of this source's events. */
  routesFrom(sourceId: string): readonly CompiledRoute[] {
    return this.#bySource.of(sourceId, () =>
      this.routes.filter(({ route, filter }) =>
        [route.sourceId, filter?.sourceId].every((id) => (id ?? sourceId) === sourceId),
      ),
    );
  }

  /** The distinct values of `updateBy` among `routesFrom`. */
  updateByValues(sourceId: string): readonly string[] {
    return this.#updateByValues.of(sourceId, () => [
      ...new Set(this.routesFrom(sourceId).flatMap(({ filter }) => filter?.updateBy ?? [])),
    ]);
  }

  /** The routes that accept this source and event type, before any rule is evaluated. */
  candidates(sourceId: string, type: string): readonly CompiledRoute[] {
    return this.#candidates.of(`${sourceId} ${type}`, () =>
      this.routes.filter(
        ({ route, selector }) =>
          (route.sourceId ?? sourceId) === sourceId && !selector.outOfScope(sourceId, type),
      ),
    );
  }

  /** The candidates, minus those that an index of their `equals` rules excludes for this event. */
  shortlist(sourceId: string, event: EventView): readonly CompiledRoute[] {
    const make = (): Shortlist<CompiledRoute> =>
      new Shortlist(this.candidates(sourceId, event.type));
    return this.#shortlists.of(`${sourceId} ${event.type}`, make).for(event);
  }

  /** The distinct counters that count this event type. A workspace's sources share their counts. */
  counters(type: string): readonly Counter[] {
    return this.#counters.of(type, () => {
      const selectors = new Set([...this.routes, ...this.unbound].map(({ selector }) => selector));
      const counters = [...selectors]
        .filter(
          ({ counters, selection }) =>
            counters.length > 0 && matchesEventPattern(selection.event, type),
        )
        .flatMap(({ counters }) => counters);
      return [...new Map(counters.map((counter) => [counter.key, counter])).values()];
    });
  }
}
