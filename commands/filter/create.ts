import { bindChannel } from "../../src/config/resources/bindings.js";
import { lookUp } from "../../src/config/validation/kinds.js";
import { channel, required, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { bindingLines, postableChannel } from "../parts/binding.js";
import { eventOption, logic, sourceOption } from "../parts/common-options.js";
import { delayActions, withDelayWarning } from "../parts/delay-conflict.js";
import { clearable } from "../parts/edits.js";
import { checkEventPattern } from "../parts/event-pattern.js";
import { filterScope, filterSettings } from "../parts/filter-card.js";
import { bold, code, next } from "../parts/format.js";
import { sensitiveContentLine } from "../parts/sensitive-content.js";

export const create = subcommand({
  name: "create",
  description: "Create a filter, which picks events",
  options: {
    name: required(text("A name, such as snipers")),
    event: eventOption("Event types with commas, or player.* (default: any)"),
    source: sourceOption("Only this source's events (default: all)"),
    logic,
    channel: channel("Bind it to this channel at once"),
    delay: text("How long each message waits, such as 10m"),
  },
  async run(context, args) {
    const target = args.channel && (await postableChannel(context, args.channel, "filter create"));
    const { event, warning } = await checkEventPattern(context, args.event);
    return context.change((draft) => {
      const sourceId = args.source && lookUp(draft.workspace, "sources", args.source).id;
      const filter = draft.create("filters", {
        name: args.name,
        event,
        sourceId,
        logic: args.logic,
        delay: clearable(args.delay),
      });
      const binding = target && bindChannel(draft, { channel: target, filter });
      const narrow = `narrow it with ${code(`/relay rule add filter:${filter.name}`)}`;
      return withDelayWarning(draft.workspace, filter, {
        text: [
          `Created ${bold(filter.name)}. It takes all ${filterScope(draft.workspace, filter)}.`,
          warning,
          ...filterSettings(filter),
          ...(binding ? bindingLines(draft.workspace, binding) : []),
          binding && sensitiveContentLine(draft.workspace, binding.routes),
          next(binding ? `${narrow}.` : `${narrow}, then pick a channel with \`/relay bind\`.`),
        ],
      });
    });
  },
  actions: delayActions,
});
