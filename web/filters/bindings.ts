import type { Filter, Route, Warned } from "../api/answers.js";
import type { Workspace } from "../api/workspace.js";
import type { Draft } from "./draft.js";

export function destinationsOf(routes: readonly Route[], filterId: string | undefined): string[] {
  const own = routes.filter((route) => filterId && route.filterId === filterId);
  return [...new Set(own.flatMap((route) => route.destinationIds))];
}

/** The routes that send these destinations everything, and so would post what a filter keeps out. */
export function catchAllRoutes(
  routes: readonly Route[],
  destinationIds: readonly string[],
  sourceId: string,
): Route[] {
  return routes.filter(
    (route) =>
      !route.filterId &&
      !route.filterConditions?.length &&
      !route.transformId &&
      (!sourceId || (route.sourceId ?? sourceId) === sourceId) &&
      route.destinationIds.some((id) => destinationIds.includes(id)),
  );
}

/** Carries out the boxes that were ticked and cleared since `before`, as /relay bind would. */
export async function rebind(
  workspace: Workspace,
  filter: Filter,
  before: readonly string[],
  { destinationIds, narrows, sourceId }: Draft,
): Promise<Warned[]> {
  const added = destinationIds.filter((id) => !before.includes(id));
  const removed = before.filter((id) => !destinationIds.includes(id));
  if (added.length + removed.length === 0) return [];

  const routes = await workspace.all("routes");
  const bound = destinationsOf(routes, filter.id);
  const answers: Warned[] = [];
  // New routes come first, so that a failure half-way never leaves a destination with none.
  for (const id of added.filter((each) => !bound.includes(each))) {
    const route = { name: filter.name, filterId: filter.id, destinationIds: [id] };
    answers.push(await workspace.send("POST", "routes", route));
  }
  for (const route of routes.filter(({ filterId }) => filterId === filter.id)) {
    answers.push(await detach(workspace, route, removed));
  }
  for (const route of narrows ? catchAllRoutes(routes, added, sourceId) : []) {
    answers.push(await detach(workspace, route, added));
  }
  return answers;
}

export async function deleteWithRoutes(workspace: Workspace, filter: Filter): Promise<Warned> {
  const routes = await workspace.all("routes");
  for (const { id } of routes.filter(({ filterId }) => filterId === filter.id)) {
    await workspace.send("DELETE", `routes/${id}`);
  }
  return workspace.send("DELETE", `filters/${filter.id}`);
}

async function detach(workspace: Workspace, route: Route, ids: readonly string[]): Promise<Warned> {
  const destinationIds = route.destinationIds.filter((id) => !ids.includes(id));
  if (destinationIds.length === route.destinationIds.length) return {};
  return destinationIds.length > 0
    ? workspace.send("PATCH", `routes/${route.id}`, { destinationIds })
    : workspace.send("DELETE", `routes/${route.id}`);
}
