import { requireReachableSource } from "../../src/config/resources/source-limits.js";
import { lookUp } from "../../src/config/validation/kinds.js";
import { termsIn } from "../../src/config/validation/typed/fields.js";
import { flag, text } from "../../src/discord/interactions/options.js";
import { type Context, subcommand } from "../../src/discord/interactions/subcommand.js";
import { checkKeyFields } from "../../src/features/explain/typed/key-fields.js";
import { onOrOff } from "../../src/lib/on-off.js";
import { AUTO } from "../../src/model/config/filter.js";
import {
  eventOption,
  filter,
  listSuggestions,
  logic,
  sourceOption,
  suggestFields,
} from "../parts/common-options.js";
import { delayActions, withDelayWarning } from "../parts/delay-conflict.js";
import { clearable, requireAnyOption } from "../parts/edits.js";
import { checkEventPattern } from "../parts/event-pattern.js";
import {
  filterScope,
  filterSettings,
  filterWarningLines,
  nextForFilter,
  ruleLines,
} from "../parts/filter-card.js";
import { bold } from "../parts/format.js";
import { revealedContentLine } from "../parts/sensitive-content.js";
import { withWaitingPosts } from "../parts/waiting-posts.js";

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
    "cooldown-per": text("Fields that a cooldown is about", listSuggestions(suggestFields)),
    "update-by": text("Edit one message per incident: auto, or key fields", async (...inputs) => [
      AUTO,
      ...(await listSuggestions(suggestFields)(...inputs)),
    ]),
    remind: text("Ping again until acknowledged, such as 15m"),
    collect: text("One digest per window, such as 10m"),
    "quiet-hours": text("No pings, such as 22:00-07:00 Europe/Berlin"),
    digest: flag("May a backlog show as one line each?"),
  },
  async run(context, { filter: filterName, ...args }) {
    requireAnyOption(args);
    const { event, warning } = await checkEventPattern(context, args.event);
    const [updateBy, cooldownPer] = [args["update-by"], args["cooldown-per"]].map((typed) =>
      onOrOff(typed) === false ? null : clearable(typed),
    );
    const cooldown = clearable(args.cooldown);
    await checkKeys(context, filterName, event, [updateBy, cooldownPer]);
    const { filter, revealed } = await context.change((draft) => {
      const source = clearable(args.source);
      const before = draft.workspace;
      const edited = draft.update("filters", lookUp(draft.workspace, "filters", filterName).id, {
        name: args.name,
        event,
        sourceId: source && lookUp(draft.workspace, "sources", source).id,
        logic: args.logic,
        delay: clearable(args.delay),
        cooldown,
        // An option that depends on another is turned off with it.
        cooldownPer: cooldownPer === undefined && cooldown === null ? null : cooldownPer,
        updateBy,
        remind: args.remind === undefined && updateBy === null ? null : clearable(args.remind),
        collect: clearable(args.collect),
        quietHours: clearable(args["quiet-hours"]),
        digest: args.digest,
      });
      requireReachableSource(before, draft.workspace, edited);
      return { filter: edited, revealed: revealedContentLine(before, draft.workspace, edited.id) };
    });
    const { workspace } = context;
    const reply = withDelayWarning(workspace, filter, {
      text: [
        `Updated ${bold(filter.name)}. It looks at ${filterScope(workspace, filter)}.`,
        warning,
        revealed,
        ...filterWarningLines(workspace, filter),
        ...filterSettings(filter),
        ...ruleLines(filter),
        nextForFilter(workspace, filter),
      ],
    });
    return args.delay === undefined ? reply : withWaitingPosts(context, filter, "delay", reply);
  },
  actions: delayActions,
});

async function checkKeys(
  { workspace, records }: Context,
  filterName: string,
  newEvent: string | null | undefined,
  lists: readonly (string | null | undefined)[],
): Promise<void> {
  const given = lists.filter((list) => typeof list === "string");
  if (given.length === 0) return;
  const filter = lookUp(workspace, "filters", filterName);
  const scope = { ...filter, event: newEvent === null ? undefined : (newEvent ?? filter.event) };
  const vocabulary = await records.vocabulary(scope);
  for (const list of given) checkKeyFields(list, vocabulary, termsIn(workspace, scope));
}
