import { type Binding, detach, takesEverything } from "../../src/catalog/bindings.js";
import { usersOf } from "../../src/catalog/draft.js";
import type { Context } from "../../src/discord/subcommand.js";
import type { LaneStatus } from "../../src/model/delivery.js";
import type { Destination } from "../../src/model/destination.js";
import type { Route } from "../../src/model/route.js";
import { plural } from "../../src/model/text.js";
import type { Workspace } from "../../src/model/workspace.js";
import { bold } from "./format.js";

export function deletedChannels(
  { destinations }: Workspace,
  lanes: readonly LaneStatus[],
): Destination[] {
  const gone = lanes
    .filter(({ trouble }) => trouble?.kind === "gone")
    .map((lane) => lane.destinationId);
  return destinations.filter(({ id, type }) => type === "channel" && gone.includes(id));
}

/** Ends the same binding to a deleted channel, which nobody can pick in /relay unbind. What waits there follows. */
export async function takeOver(
  context: Context,
  { routes, destination }: Binding,
): Promise<string[]> {
  const { records } = context;
  const lines: string[] = [];
  for (const { id, name } of deletedChannels(context.workspace, await records.lanes())) {
    if (id === destination.id) continue;
    const superseded = (workspace: Workspace): Route[] =>
      usersOf(workspace, "routes", id).filter((old) =>
        routes.some((route) => supersedes(route, old)),
      );
    const routeIds = superseded(context.workspace).map((old) => old.id);
    if (routeIds.length === 0) continue;

    const waiting = await records.countWaiting(id, routeIds);
    await context.change((draft) => {
      for (const old of superseded(draft.workspace)) detach(draft, old, id);
    });
    lines.push(
      `It takes over ${plural(waiting, "event")} that waited for the deleted ${bold(name)}.`,
    );
  }
  context.nudge(destination.id, "fix");
  return lines;
}

function supersedes(route: Route, old: Route): boolean {
  const sameEvents = takesEverything(old)
    ? takesEverything(route)
    : old.filterId === route.filterId && !!old.filterId;
  return sameEvents && (route.sourceId === undefined || route.sourceId === old.sourceId);
}
