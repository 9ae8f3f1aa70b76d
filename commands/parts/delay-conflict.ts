import {
  type DelayConflict,
  delayConflictsAt,
  delayConflictsOf,
  describeDelayConflict,
} from "../../src/config/resources/delay-conflicts.js";
import { getById } from "../../src/config/validation/kinds.js";
import type { Button, TextReply } from "../../src/discord/interactions/reply.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
import { cleanText, escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { clip } from "../../src/engine/rendering/limits.js";
import type { Filter } from "../../src/model/config/filter.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import { bold, formatDestination } from "./format.js";
import { drop, hold, withWaitingPosts } from "./waiting-posts.js";

/** Discord allows a button's label 80 characters. */
const NAME_IN_LABEL = 60;

/**
 * Adds warnings to the reply if a filter is part of a delay conflict: one filter posts events early
 * that another filter delays. The warnings go before the reply's last line. The subcommand must
 * register `delayActions` for the "Delay it too" button.
 */
export function withDelayWarning(
  workspace: Workspace,
  filters: Filter | Filter[] | undefined,
  reply: TextReply,
): TextReply {
  const conflicts = delayConflictsOf(workspace, ...[filters ?? []].flat());
  const buttons = conflicts.flatMap(({ early, delayed }): Button[] => {
    if (!early) return [];
    const name = conflicts.length > 1 ? clip(cleanText(early.name), NAME_IN_LABEL) : "it";
    return [{ label: `Delay ${name} too`, call: ["delay", early.id, delayed.id] }];
  });
  return {
    ...reply,
    text: reply.text.toSpliced(-1, 0, ...conflicts.map(warningOf)),
    buttons: [...buttons, ...(reply.buttons ?? [])],
  };
}

/** Returns only the warnings, without a button, for a new binding that has no filter. */
export function delayConflictLine(workspace: Workspace, destinationId: string): string | undefined {
  return delayConflictsAt(workspace, destinationId).map(warningOf).join("\n") || undefined;
}

function warningOf(conflict: DelayConflict): string {
  const format = { text: escapeMarkdown, place: formatDestination };
  const instead = conflict.places ? "bind filters in its place" : "bind the filter again";
  const remedy = conflict.early ? "" : ` Run \`/relay unbind\` there, and ${instead}.`;
  return `⚠️ ${describeDelayConflict(conflict, format)}${remedy}`;
}

/** The action of the "Delay it too" button. Gives the early filter the delayed filter's delay. */
async function delay(context: Context, earlyId: string, delayedId: string): Promise<TextReply> {
  const filter = await context.change((draft) =>
    draft.update("filters", earlyId, {
      delay: getById(draft.workspace, "filters", delayedId).delay,
    }),
  );
  const delayed = getById(context.workspace, "filters", delayedId);
  // Check again, because a further filter may also post too early. The `undefined` last line makes
  // a new warning appear after the confirmation.
  const reply = withDelayWarning(context.workspace, delayed, {
    // The reply that was clicked may have other buttons, which the user still needs.
    isNewMessage: true,
    text: [
      `The messages of ${bold(filter.name)} now wait ${filter.delay ?? "no time"}.`,
      undefined,
    ],
  });
  return withWaitingPosts(context, filter, "delay", reply);
}

/** "Delay it too", and the buttons of its reply. */
export const delayActions = { delay, hold, drop };
