import { bindChannel } from "../src/config/resources/bindings.js";
import { findByName, lookUp } from "../src/config/validation/kinds.js";
import { channel } from "../src/discord/interactions/options.js";
import { subcommand } from "../src/discord/interactions/subcommand.js";
import { bindingLines, postableChannel } from "./parts/binding.js";
import { filterOption, sourceOption } from "./parts/common-options.js";
import { delayActions, delayConflictLine, withDelayWarning } from "./parts/delay-conflict.js";
import { clearable } from "./parts/edits.js";
import { code, next } from "./parts/format.js";
import { sensitiveContentLine } from "./parts/sensitive-content.js";
import { silentPingWarning } from "./parts/silent-ping.js";
import { takeOverDeletedChannels } from "./parts/take-over.js";

export const bind = subcommand({
  name: "bind",
  description: "Send a filter's events, or everything, to a channel",
  options: {
    filter: filterOption("The filter (default: everything)"),
    channel: channel("Where to post (default: here)"),
    source: sourceOption('Only this source, or "all" (default: as the channel has it)'),
  },
  async run(context, args) {
    const channel = await postableChannel(context, args.channel, "bind");
    const { binding, filter, takeOverLines } = await context.change(async (draft) => {
      const filter = args.filter ? lookUp(draft.workspace, "filters", args.filter) : undefined;
      // A word such as "all" means every source, unless a source has that word as its name.
      const isAllSources =
        clearable(args.source) === null &&
        !findByName(draft.workspace, "sources", args.source ?? "");
      const source = isAllSources
        ? "all"
        : args.source
          ? lookUp(draft.workspace, "sources", args.source)
          : undefined;
      const binding = bindChannel(draft, { channel, filter, source });
      return {
        filter,
        binding,
        takeOverLines: await takeOverDeletedChannels(context, draft, binding),
      };
    });
    context.wakeQueue(binding.destination.id, "repaired");
    const { workspace } = context;
    return withDelayWarning(workspace, filter, {
      text: [
        ...bindingLines(workspace, binding),
        ...takeOverLines,
        sensitiveContentLine(workspace, binding.routes),
        !filter && delayConflictLine(workspace, binding.destination.id),
        filter && (await silentPingWarning(context, filter)),
        workspace.sources.length === 0
          ? next("nothing sends events yet. Add a sender with `/relay source add`.")
          : next(
              `post a sample with ${code(`/relay test${filter ? ` filter:${filter.name}` : ""}`)}.`,
            ),
      ],
    });
  },
  actions: delayActions,
});
