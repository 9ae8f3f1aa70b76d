import type { TextReply } from "../../src/discord/reply.js";
import type { Context } from "../../src/discord/subcommand.js";
import type { Filter } from "../../src/model/filter.js";
import { nextForFilter, ruleLines } from "../shared/filter-card.js";

export function rulesChanged({ workspace }: Context, filter: Filter, result: string): TextReply {
  return { text: [result, ...ruleLines(filter), nextForFilter(workspace, filter)] };
}
