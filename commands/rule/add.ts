import { isDeepStrictEqual } from "node:util";
import { getById, lookUp } from "../../src/catalog/kinds.js";
import { flag, required, type Suggest, text } from "../../src/discord/options.js";
import { subcommand } from "../../src/discord/subcommand.js";
import { doubtAbout } from "../../src/explain/doubts.js";
import { checkFieldSpelling, checkValueKind } from "../../src/explain/spelling.js";
import { OPERATOR_SPECS } from "../../src/matching/operators.js";
import { toList } from "../../src/matching/values.js";
import { conditionSchema, OPERATORS } from "../../src/model/condition.js";
import { parseInput, UserError } from "../../src/model/errors.js";
import { escapeMarkdown } from "../../src/rendering/escape.js";
import { filter, listSuggestions, suggestFields, vocabularyFor } from "../parts/common-options.js";
import { bold } from "../parts/format.js";
import { rulesChanged } from "./rules-changed.js";

const suggestOperators: Suggest = () =>
  OPERATORS.map((value) => ({ name: `${value}: ${OPERATOR_SPECS[value].holds}`, value }));

const suggestValues: Suggest = async (context, _typed, others) =>
  (await vocabularyFor(context, others)).commonValues(others.field ?? "");

export const add = subcommand({
  name: "add",
  description: "Add a rule to a filter, such as distance gt 100",
  options: {
    filter,
    field: required(text("The event's field, such as distance", suggestFields)),
    operator: required(text("How to compare", suggestOperators)),
    value: text(
      "What to compare with; commas between a list's items",
      listSuggestions(suggestValues),
    ),
    since: text("With vf_event_count: the window, such as 5m (default: 1h)"),
    per: text(
      "With vf_event_count: fields to group by (default: the player or address)",
      listSuggestions(suggestFields),
    ),
    "ignore-case": flag("Compare text in any letter case"),
  },
  async run(context, { filter: typed, "ignore-case": ignoreCase, ...args }) {
    const { workspace, records } = context;
    const target = lookUp(workspace, "filters", typed);
    const given = Object.entries({ ...args, ignoreCase }).filter(
      ([, value]) => value !== undefined,
    );
    const condition = parseInput(conditionSchema, Object.fromEntries(given));
    const vocabulary = await records.vocabulary(target);
    for (const field of [condition.field, ...toList(condition.per)])
      checkFieldSpelling(vocabulary, String(field));
    checkValueKind(vocabulary, condition);

    const filter = await context.change((draft) => {
      const { conditions } = getById(draft.workspace, "filters", target.id);
      if (conditions.some((other) => isDeepStrictEqual(other, condition))) {
        throw new UserError(`"${target.name}" has this rule already. See /relay filter show.`);
      }
      return draft.update("filters", target.id, { conditions: [...conditions, condition] });
    });
    const doubt = doubtAbout(condition, filter, vocabulary);
    const remark = doubt ? `\n🤔 ${escapeMarkdown(doubt)}` : "";
    return rulesChanged(context, filter, `Added a rule to ${bold(filter.name)}.${remark}`);
  },
});
