import {
  type DelayConflict,
  delayConflictAt,
  delayConflictOf,
  describeDelayConflict,
} from "../../src/config/resources/delay-conflicts.js";
import { getById } from "../../src/config/validation/kinds.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import type { Filter } from "../../src/model/config/filter.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import { bold } from "./format.js";

/**
 * Adds a warning to the reply if `filter` is part of a delay conflict: one filter posts events
 * early that another filter delays in the same channel. The warning goes before the reply's last
 * line. The subcommand must register the `delay` action for the "Delay it too" button.
 */
export function withDelayWarning(
  workspace: Workspace,
  filter: Filter | undefined,
  reply: TextReply,
): TextReply {
  const conflict = filter && delayConflictOf(workspace, filter);
  if (!conflict) return reply;
  const { early, delayed } = conflict;
  return {
    ...reply,
    text: reply.text.toSpliced(-1, 0, warningOf(conflict)),
    buttons: early ? [{ label: "Delay it too", call: ["delay", early.id, delayed.id] }] : [],
  };
}

/** Returns only the warning, without a button, for a new binding that has no filter. */
export function delayConflictLine(workspace: Workspace, destinationId: string): string | undefined {
  const conflict = delayConflictAt(workspace, destinationId);
  return conflict && warningOf(conflict);
}

function warningOf(conflict: DelayConflict): string {
  const remedy = conflict.early ? "" : " Run `/relay unbind` there, and bind the filter again.";
  return `⚠️ ${escapeMarkdown(describeDelayConflict(conflict))}${remedy}`;
}

/** The action of the "Delay it too" button. Gives the early filter the delayed filter's delay. */
export async function delay(
  context: Context,
  earlyId: string,
  delayedId: string,
): Promise<TextReply> {
  const filter = await context.change((draft) =>
    draft.update("filters", earlyId, {
      delay: getById(draft.workspace, "filters", delayedId).delay,
    }),
  );
  const delayed = getById(context.workspace, "filters", delayedId);
  // Check again, because a further filter may also post too early. The `undefined` last line makes
  // a new warning appear after the confirmation.
  return withDelayWarning(context.workspace, delayed, {
    text: [
      `The messages of ${bold(filter.name)} now wait ${filter.delay ?? "no time"}.`,
      undefined,
    ],
  });
}
