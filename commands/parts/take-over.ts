import { type Binding, detach, takesEverything } from "../../src/catalog/bindings.js";
import { usersOf } from "../../src/catalog/draft.js";
import type { Context } from "../../src/discord/subcommand.js";
import type { Destination } from "../../src/model/destination.js";
import type { Route } from "../../src/model/route.js";
import { plural } from "../../src/model/text.js";
import { bold } from "./format.js";

export async function deletedChannels({ workspace, journal }: Context): Promise<Destination[]> {
  const lanes = await journal.reports.lanes.statuses(workspace.id);
  const gone = lanes
    .filter(({ trouble }) => trouble?.kind === "gone")
    .map((lane) => lane.destinationId);
  return workspace.destinations.filter(({ id, type }) => type === "channel" && gone.includes(id));
}

/** Lets a new binding inherit what waits for the same binding to a deleted channel. */
export async function takeOver(
  context: Context,
  { route, destination }: Binding,
): Promise<string[]> {
  const workspaceId = context.workspace.id;
  const heir = { workspaceId, destinationId: destination.id };
  const lines: string[] = [];
  for (const { id, name } of await deletedChannels(context)) {
    if (id === destination.id) continue;
    const superseded = (workspace: Context["workspace"]): Route[] =>
      usersOf(workspace, "routes", id).filter((old) => supersedes(route, old));
    const routeIds = superseded(context.workspace).map((old) => old.id);
    if (routeIds.length === 0) continue;

    const lane = { workspaceId, destinationId: id };
    const moved = await context.journal.write([workspaceId, id], async ({ deliveries, lanes }) => {
      const { version, ...state } = await lanes.load(lane);
      await lanes.advance(lane, version, { ...state, parcel: undefined });
      return deliveries.move(lane, routeIds, destination.id);
    });
    await context.change((draft) => {
      for (const old of superseded(draft.workspace)) detach(draft, old, id);
    });
    lines.push(
      `It takes over ${plural(moved, "event")} that waited for the deleted ${bold(name)}.`,
    );
  }
  context.lanes.probe(heir);
  return lines;
}

function supersedes(route: Route, old: Route): boolean {
  const sameEvents = takesEverything(old)
    ? takesEverything(route)
    : old.filterId === route.filterId && !!old.filterId;
  return sameEvents && (route.sourceId === undefined || route.sourceId === old.sourceId);
}
