import type { Collections } from "../../model/config/workspace.js";
import { getById } from "../validation/kinds.js";
import { detachAll, removeWithRoutes } from "./bindings.js";
import { deletionVersionOf, dependentsOf } from "./dependents.js";
import type { Draft } from "./draft.js";
import { referrersOf } from "./referrers.js";
import { shortHashOf, versionOf } from "./versions.js";

export type RemovableKind = "sources" | "destinations";

/** What else changes when a source or a destination is removed with all that needs it. */
export interface Removal
  extends Pick<Collections, "filters" | "boards" | "schedules" | "moderators"> {
  /** The routes that are deleted, or that lose the destination. */
  routes: Collections["routes"];
  /** The sources that lose their silence alarm. */
  alarms: Collections["sources"];
  /** Changes whenever the removal would affect something else. */
  version: string;
}

export function removalOf(workspace: Collections, kind: RemovableKind, id: string): Removal {
  if (kind === "sources") {
    const version = deletionVersionOf(workspace, kind, id);
    return { ...dependentsOf(workspace, id), schedules: [], alarms: [], version };
  }
  const affected = {
    routes: referrersOf(workspace, "routes", id),
    boards: referrersOf(workspace, "boards", id),
    schedules: referrersOf(workspace, "schedules", id),
    alarms: referrersOf(workspace, "sources", id),
  };
  const version = shortHashOf([
    versionOf(workspace, kind, getById(workspace, kind, id)),
    Object.values(affected).flatMap((resources) => resources.map((each) => each.id)),
  ]);
  return { ...affected, filters: [], moderators: [], version };
}

export function removeWithDependents(draft: Draft, kind: RemovableKind, id: string): void {
  if (kind === "sources") removeWithRoutes(draft, kind, id);
  else removeDestination(draft, id);
}

function removeDestination(draft: Draft, id: string): void {
  const { routes, boards, schedules, alarms } = removalOf(draft.workspace, "destinations", id);
  detachAll(draft, routes, id);
  draft.remove("boards", ...boards.map((board) => board.id));
  draft.remove("schedules", ...schedules.map((schedule) => schedule.id));
  for (const source of alarms) draft.update("sources", source.id, { silenceAlarm: null });
  draft.remove("destinations", id);
}
