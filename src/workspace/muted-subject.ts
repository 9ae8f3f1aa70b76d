import { referrersOf } from "../config/resources/referrers.js";
import { type SubjectMute, subjectHashOf } from "../model/config/filter.js";
import type { Workspace } from "../model/config/workspace.js";
import type { LiveUpdate } from "../model/events/live-message.js";
import type { ModeratorScope } from "./access.js";

/**
 * Returns what the mute button of a message mutes. A player is muted on every source, unless the
 * moderator has only some. Any other subject is muted on the message's source.
 */
export function mutedSubjectOf(
  workspace: Workspace,
  update: LiveUpdate,
  label: string,
  scope: ModeratorScope,
): Omit<SubjectMute, "until"> {
  const { subjects, player, storedKey, sourceId } = update;
  if (player && !storedKey && scope.sourceIds === undefined)
    return { subjects: [...new Set([subjectHashOf(player.id), ...subjects])], label };
  const source = workspace.sources.find(({ id }) => id === sourceId);
  const isAmbiguous = workspace.sources.some(
    (other) =>
      other !== source &&
      other.provider === source?.provider &&
      postsFrom(workspace, update, other.id),
  );
  return { subjects, sourceId, label: isAmbiguous ? `${label} (${source?.name})` : label };
}

/** Whether one of the message's filters also posts this source's events. */
function postsFrom(workspace: Workspace, { filterIds }: LiveUpdate, sourceId: string): boolean {
  return workspace.filters.some(
    (filter) =>
      filterIds.includes(filter.id) &&
      referrersOf(workspace, "routes", filter.id).some(
        (route) => (route.sourceId ?? filter.sourceId ?? sourceId) === sourceId,
      ),
  );
}
