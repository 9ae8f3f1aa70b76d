import type { TextReply } from "../../src/discord/interactions/reply.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
import type { Filter } from "../../src/model/config/filter.js";
import { filterWarningLines, nextForFilter, ruleLines } from "../parts/filter-card.js";
import { code, relativeTime } from "../parts/format.js";

const EXAMPLES = 3;
/** With more rules than this, the list would push the back-test out of the reply. */
const RULES_SHOWN = 6;

/** Builds the reply after a rule change: the `result` lines, the rules and a back-test. */
export async function rulesChanged(
  { workspace, records }: Context,
  filter: Filter,
  ...result: (string | undefined)[]
): Promise<TextReply> {
  const { tested, matched } = await records.backtest(filter);
  const examples = matched.slice(0, EXAMPLES);
  const headlines = await records.headlines(examples);
  const events = filter.event ? `${code(filter.event)} events` : "events";
  return {
    text: [
      ...result,
      ...filterWarningLines(workspace, filter),
      ...(filter.conditions.length > RULES_SHOWN
        ? [`It has ${filter.conditions.length} rules now; \`/relay filter show\` lists them.`]
        : ruleLines(filter)),
      tested === 0
        ? `-# There are no past ${events} to try it on yet.`
        : `It would have matched **${matched.length} of the last ${tested}** ${events}.`,
      ...examples.map((event, index) => `> ${relativeTime(event.receivedAt)} ${headlines[index]}`),
      nextForFilter(workspace, filter),
    ],
  };
}
