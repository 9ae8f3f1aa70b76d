import { Conflict } from "../api/request.js";
import type { ApiUndoPreview, Undone } from "../api/types.js";
import type { WorkspaceClient } from "../api/workspace.js";
import { confirmed } from "../parts/confirm.js";
import { exactTime, fromNow } from "../parts/format.js";
import { toast } from "../parts/toast.js";

/** Shows the last change, and undoes exactly that change if the user confirms. */
export async function undoAfterAsking(workspace: WorkspaceClient): Promise<void> {
  const preview = await workspace.get<ApiUndoPreview>("undo");
  const { reversible, followedBy, warnings, etag } = preview;
  const details = [
    describe(preview),
    ...warnings,
    ...followedBy.map(
      (later) => `This came later, cannot be undone, and stays: ${describe(later)}`,
    ),
  ];
  const isAgreed = await (reversible
    ? confirmed("Take back the last change?", details, "Undo")
    : confirmed("The last change cannot be taken back. Skip it?", details, "Skip"));
  if (!isAgreed) return;
  try {
    const { deeds, undone } = await workspace.send<Undone>("POST", "undo", undefined, etag);
    toast(
      `${undone ? "Took back" : "This cannot be taken back"}: ${deeds.join(", ")}.`,
      undone ? "good" : "warn",
    );
  } catch (error) {
    if (!(error instanceof Conflict)) throw error;
    toast(
      "Nothing was taken back, because something else was done meanwhile. Press Undo last change again to see what.",
      "warn",
    );
  }
}

/** `deeds` is the API's name for the descriptions of what a change did. */
function describe({
  by,
  isOwn,
  userName,
  deeds,
  at,
}: ApiUndoPreview["followedBy"][number]): string {
  return `${isOwn ? "You" : actorName(by, userName)} ${deeds.join(", ")}, ${fromNow(new Date(at))} (${exactTime(at)}).`;
}

function actorName(
  { userId, keyName }: ApiUndoPreview["by"],
  userName: string | undefined,
): string {
  // Two members can have the same name, so the id stays.
  if (userId !== undefined)
    return `${userName ? `${userName} with the Discord id` : "The Discord user"} ${userId}`;
  return keyName === undefined ? "The relay's operator" : `The key "${keyName}"`;
}
