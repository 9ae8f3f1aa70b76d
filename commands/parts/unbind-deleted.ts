import { removeUnusedChannels, unbind } from "../../src/config/resources/bindings.js";
import { referrersOf } from "../../src/config/resources/draft.js";
import { shortHashOf } from "../../src/config/resources/versions.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import type { Action } from "../../src/discord/interactions/subcommand.js";
import { plural } from "../../src/lib/text.js";
import type { Destination } from "../../src/model/config/destination.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import { otherPosters, routeSubject } from "./binding.js";
import { askToConfirm } from "./confirm.js";
import { bold, listOf } from "./format.js";
import { deletedChannels } from "./take-over.js";

/**
 * The actions behind "Unbind deleted channels" in /relay status: `ask` shows the question, and
 * `forget` unbinds. The button exists because a deleted channel cannot be picked in /relay unbind.
 */
export const unbindDeletedActions: Record<"ask" | "forget", Action> = {
  async ask(context) {
    const queues = await context.records.queues();
    return question(lossesIn(context.workspace, deletedChannels(context.workspace, queues)));
  },

  async forget(context, version) {
    const queues = await context.records.queues();
    return context.change((draft) => {
      const deleted = deletedChannels(draft.workspace, queues);
      const losses = lossesIn(draft.workspace, deleted);
      if (deleted.length > 0 && version !== shortHashOf(losses))
        return question(losses, "⚠️ Nothing was unbound: something changed after I asked.");
      for (const { id } of deleted) {
        for (const source of referrersOf(draft.workspace, "sources", id))
          draft.update("sources", source.id, { silenceAlarm: null });
        draft.update("destinations", id, { notify: null, language: null });
        draft.remove(
          "boards",
          ...referrersOf(draft.workspace, "boards", id).map((board) => board.id),
        );
        unbind(draft, id);
        removeUnusedChannels(draft, id);
      }
      return { text: [`Unbound ${plural(deleted.length, "deleted channel")}.`, ...losses] };
    });
  },
};

function question(losses: readonly string[], warning?: string): TextReply {
  return askToConfirm(
    [
      warning,
      "Unbind all deleted channels, and delete their boards and silence alarms? Their waiting events are kept: bind the filter again, and `/relay replay` sends them.",
      ...losses,
    ],
    "Unbind",
    ["forget", shortHashOf(losses)],
  );
}

/** Returns a line per channel that lists what is removed. Schedules stay, so they are left out. */
function lossesIn(workspace: Workspace, channels: readonly Destination[]): string[] {
  return channels.map((channel) => {
    const routes = referrersOf(workspace, "routes", channel.id);
    const lost = [
      ...routes.map((route) => routeSubject(workspace, route)),
      ...otherPosters({ ...workspace, schedules: [] }, channel),
    ];
    return `- ${bold(channel.name)} loses ${listOf(lost) || "nothing"}.`;
  });
}
