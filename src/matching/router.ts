import type { Filter } from "../model/filter.js";
import type { Route } from "../model/route.js";
import type { Workspace } from "../model/workspace.js";
import { Selector } from "./selector.js";

export interface CompiledRoute {
  route: Route;
  filter: Filter | undefined;
  selector: Selector;
}

// Senders choose event types, so what is remembered per type needs a bound.
const MAX_REMEMBERED_SCOPES = 1000;

/** One revision of a workspace's routes, compiled. */
export class Router {
  static readonly #compiled = new WeakMap<object, Router>();

  readonly routes: readonly CompiledRoute[];
  readonly #byScope = new Map<string, CompiledRoute[]>();

  /** Revisions never change, so each is compiled once. */
  static of(workspace: Pick<Workspace, "routes" | "filters">): Router {
    const router = Router.#compiled.get(workspace) ?? new Router(workspace);
    Router.#compiled.set(workspace, router);
    return router;
  }

  private constructor({ routes, filters }: Pick<Workspace, "routes" | "filters">) {
    const filtersById = new Map(filters.map((filter) => [filter.id, filter]));
    this.routes = routes.map((route) => {
      const filter = filtersById.get(route.filterId ?? "");
      const inline = {
        conditions: route.filterConditions ?? [],
        logic: route.filterLogic ?? "AND",
      };
      return { route, filter, selector: new Selector(filter ?? inline) };
    });
  }

  /** The routes that care about this source and type at all. */
  candidates(sourceId: string, type: string): readonly CompiledRoute[] {
    const scope = `${sourceId} ${type}`;
    let found = this.#byScope.get(scope);
    if (!found) {
      found = this.routes.filter(
        ({ route, selector }) =>
          (route.sourceId ?? sourceId) === sourceId && !selector.outOfScope(sourceId, type),
      );
      if (this.#byScope.size >= MAX_REMEMBERED_SCOPES) this.#byScope.clear();
      this.#byScope.set(scope, found);
    }
    return found;
  }
}
