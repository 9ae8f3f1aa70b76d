import { lookUp } from "../../src/config/validation/kinds.js";
import { flag, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { eventOption, filter, logic, sourceOption } from "../parts/common-options.js";
import { delay, withDelayWarning } from "../parts/delay-conflict.js";
import { clearable, requireAnyOption } from "../parts/edits.js";
import { filterScope, filterSettings, nextForFilter, ruleLines } from "../parts/filter-card.js";
import { bold } from "../parts/format.js";
import { checkEventPattern } from "./event-pattern.js";

export const edit = subcommand({
  name: "edit",
  description: "Change a filter's name, scope or timing",
  options: {
    filter,
    name: text("A new name"),
    event: eventOption('Event types with commas, player.*, or "any"'),
    source: sourceOption('Only this source\'s events, or "all"'),
    logic,
    delay: text('How long each message waits, such as 10m, or "off"'),
    cooldown: text('One message per player or address in this time, or "off"'),
    digest: flag("May a backlog show as one line each?"),
  },
  async run(context, { filter: filterName, ...args }) {
    requireAnyOption(args);
    const { event, warning } = await checkEventPattern(context, args.event);
    return context.change((draft) => {
      const source = clearable(args.source);
      const filter = draft.update("filters", lookUp(draft.workspace, "filters", filterName).id, {
        name: args.name,
        event,
        sourceId: source && lookUp(draft.workspace, "sources", source).id,
        logic: args.logic,
        delay: clearable(args.delay),
        cooldown: clearable(args.cooldown),
        digest: args.digest,
      });
      return withDelayWarning(draft.workspace, filter, {
        text: [
          `Updated ${bold(filter.name)}. It looks at ${filterScope(draft.workspace, filter)}.`,
          warning,
          ...filterSettings(filter),
          ...ruleLines(filter),
          nextForFilter(draft.workspace, filter),
        ],
      });
    });
  },
  actions: { delay },
});
