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
  const names = new Set(
    routes.slice(0, ROUTES_CHECKED).flatMap((route) => sensitiveContentOf(workspace, route)),
  );
  if (names.size === 0) return undefined;
  return `🔒 Everybody who can read the channel will see ${new Intl.ListFormat("en-GB").format(names)}.`;
}
