import { referrersOf } from "../../src/config/resources/referrers.js";
import { sensitiveContentOf } from "../../src/features/explain/sensitive-content.js";
import type { Route } from "../../src/model/config/route.js";
import type { Workspace } from "../../src/model/config/workspace.js";

/** Bounds the work for a channel with hundreds of bindings. */
const ROUTES_CHECKED = 50;

/** Returns a line that names everything private that these routes of one channel will show. */
export function sensitiveContentLine(
  workspace: Workspace,
  routes: readonly Route[],
): string | undefined {
  return lineFor(namesIn(workspace, routes));
}

/** The same line for what a bound filter shows after a change, and did not show before. */
export function revealedContentLine(
  before: Workspace,
  after: Workspace,
  filterId: string,
): string | undefined {
  const shownIn = (workspace: Workspace): string[] =>
    namesIn(workspace, referrersOf(workspace, "routes", filterId));
  const known = shownIn(before);
  return lineFor(shownIn(after).filter((name) => !known.includes(name)));
}

function namesIn(workspace: Workspace, routes: readonly Route[]): string[] {
  const checked = routes.slice(0, ROUTES_CHECKED);
  return [...new Set(checked.flatMap((route) => sensitiveContentOf(workspace, route)))];
}

function lineFor(names: readonly string[]): string | undefined {
  if (names.length === 0) return undefined;
  return `🔒 Everybody who can read the channel will see ${new Intl.ListFormat("en-GB").format(names)}.`;
}
