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

/** Adds a warning and a button where one filter gives away what another delays. It needs the action `delay`. */
export function withDelayWarning(
  workspace: Workspace,
  filter: Filter | undefined,
  reply: TextReply,
): TextReply {
  const spoiler = filter && delayConflictOf(workspace, filter);
  if (!spoiler) return reply;
  const { early, delayed } = spoiler;
  return {
    ...reply,
    text: reply.text.toSpliced(-1, 0, warningOf(spoiler)),
    buttons: early ? [{ label: "Delay it too", call: ["delay", early.id, delayed.id] }] : [],
  };
}

/** The warning alone, for a new binding without a filter. */
export function delayConflictLine(workspace: Workspace, destinationId: string): string | undefined {
  const spoiler = delayConflictAt(workspace, destinationId);
  return spoiler && warningOf(spoiler);
}

function warningOf(spoiler: DelayConflict): string {
  const remedy = spoiler.early ? "" : " Run `/relay unbind` there, and bind the filter again.";
  return `⚠️ ${escapeMarkdown(describeDelayConflict(spoiler))}${remedy}`;
}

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
  // Another filter may be early too.
  return withDelayWarning(context.workspace, delayed, {
    text: [
      `The messages of ${bold(filter.name)} now wait ${filter.delay ?? "no time"}.`,
      undefined,
    ],
  });
}
