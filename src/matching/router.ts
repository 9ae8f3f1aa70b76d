import type { Filter } from "../model/filter.js";
import type { Route } from "../model/route.js";
import type { Routing } from "../model/workspace.js";
import type { Counter } from "./counter.js";
import { fitsEventPattern } from "./event-pattern.js";
import { Selector } from "./selector.js";

export interface CompiledRoute {
  route: Route;
  filter: Filter | undefined;
  selector: Selector;
}

// Senders choose event types, so what is remembered per type needs a bound.
const MAX_REMEMBERED = 1000;

/** One revision of a workspace's filters and routes, compiled. */
export class Router {
  static readonly #compiled = new WeakMap<Routing, Router>();

  readonly routes: readonly CompiledRoute[];
  /** Filters that no route uses. They post nothing, but can be explained and keep their counts. */
  readonly unbound: readonly { filter: Filter; selector: Selector }[];
  readonly #candidates = new Map<string, CompiledRoute[]>();
  readonly #counters = new Map<string, Counter[]>();

  /** Revisions never change, so each is compiled once. */
  static of(routing: Routing): Router {
    const router = Router.#compiled.get(routing) ?? new Router(routing);
    Router.#compiled.set(routing, router);
    return router;
  }

  private constructor({ routes, filters }: Routing) {
    const saved = new Map(
      filters.map((filter) => [filter.id, { filter, selector: new Selector(filter) }]),
    );
    this.routes = routes.map((route) => {
      const inline = {
        conditions: route.filterConditions ?? [],
        logic: route.filterLogic ?? "AND",
      };
      return {
        route,
        ...(saved.get(route.filterId ?? "") ?? {
          filter: undefined,
          selector: new Selector(inline),
        }),
      };
    });
    const bound = new Set(routes.map(({ filterId }) => filterId));
    this.unbound = [...saved.values()].filter(({ filter }) => !bound.has(filter.id));
  }

  /** The routes that care about this source and type at all. */
  candidates(sourceId: string, type: string): readonly CompiledRoute[] {
    return remembered(this.#candidates, `${sourceId} ${type}`, () =>
      this.routes.filter(
        ({ route, selector }) =>
          (route.sourceId ?? sourceId) === sourceId && !selector.outOfScope(sourceId, type),
      ),
    );
  }

  /** Every way in which this type is counted. Counts are shared by a workspace's sources. */
  counters(type: string): readonly Counter[] {
    return remembered(this.#counters, type, () => {
      const counters = [...this.routes, ...this.unbound]
        .filter(({ selector }) => fitsEventPattern(selector.selection.event, type))
        .flatMap(({ selector }) => selector.counters);
      return [...new Map(counters.map((counter) => [counter.key, counter])).values()];
    });
  }
}

function remembered<Value>(memory: Map<string, Value>, key: string, compute: () => Value): Value {
  let value = memory.get(key);
  if (value === undefined) {
    value = compute();
    if (memory.size >= MAX_REMEMBERED) memory.clear();
    memory.set(key, value);
  }
  return value;
}
