import {
  ensureChannelDestination,
  removeUnusedChannels,
} from "../src/config/resources/bindings.js";
import { channel, flag } from "../src/discord/interactions/options.js";
import { subcommand } from "../src/discord/interactions/subcommand.js";
import { takesNotices } from "../src/model/config/destination.js";
import { postableChannel } from "./parts/binding.js";

export const notify = subcommand({
  name: "notify",
  description: "Choose where I report problems",
  options: {
    channel: channel("Where to report (default: here)"),
    off: flag("Stop reporting"),
  },
  async run(context, args) {
    const target = args.off ? undefined : await postableChannel(context, args.channel, "notify");
    await context.change((draft) => {
      const chosen = target && ensureChannelDestination(draft, target);
      for (const { id } of draft.workspace.destinations.filter(takesNotices)) {
        if (id === chosen?.id) continue;
        draft.update("destinations", id, { notify: null });
        removeUnusedChannels(draft, id);
      }
      if (chosen) draft.update("destinations", chosen.id, { notify: true });
    });
    if (!target) return { text: ["Problem reports are off. `/relay status` shows any trouble."] };
    return {
      text: [
        `I report in <#${target.id}> when a channel is paused, deliveries fail, a sender keeps being refused or the quota is nearly used, and again when that is over. I also report there what moderators do.`,
        "-# Pick a channel for staff, apart from the feeds: I cannot report where I cannot post.",
      ],
    };
  },
});
