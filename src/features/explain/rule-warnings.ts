import { isSatisfiable } from "../../engine/matching/fit-sample.js";
import { OPERATOR_SPECS } from "../../engine/matching/operators.js";
import { compileRule } from "../../engine/matching/rules.js";
import { Selector } from "../../engine/matching/selector.js";
import { toList } from "../../engine/matching/values.js";
import { textOf } from "../../lib/json.js";
import { OVER_BUDGET, withinCpuBudget } from "../../lib/workers/cpu-budget.js";
import { ANY_PLAYER_FIELD, type Condition } from "../../model/config/condition.js";
import type { Filter } from "../../model/config/filter.js";
import type { Vocabulary } from "./vocabulary.js";

const WHOLE_TEXT = "This compares with the whole text, commas and all.";

/** What gives a mistake away in a value, unless the field's own values have it too. */
const MISTAKES: { operators: RegExp; sign: RegExp; hint: string; needsExamples?: true }[] = [
  { operators: /^equals$/, sign: /,/, hint: `${WHOLE_TEXT} For a list, use the operator "in".` },
  {
    operators: /^not_equals$/,
    sign: /,/,
    hint: `${WHOLE_TEXT} For a list, use the operator "not_in".`,
  },
  {
    operators: /^(starts|ends)_with$/,
    sign: /,/,
    hint: `${WHOLE_TEXT} For several, use the operator "matches", with | between them.`,
  },
  {
    operators: /^(not_)?(equals|in)$/,
    sign: / or /i,
    hint: 'The word "or" is part of the text here. For several values, use "in" with commas.',
  },
  {
    operators: /^(not_)?(equals|in|contains|starts_with|ends_with)$/,
    sign: /\*/,
    hint: 'A * stands only for itself here. Leave it out, and use "contains" or "starts_with".',
  },
  {
    operators: /^(not_)?(equals|in)$/,
    sign: /^\d{15,}$/,
    hint: "These events have no id of this kind in this field. Pick the value from the suggestions.",
    needsExamples: true,
  },
];

/** Why a valid rule may not be what its author meant. It is only a hint, and not worth heavy work. */
export function ruleWarningFor(...inputs: Parameters<typeof findDoubt>): string | undefined {
  const doubt = withinCpuBudget(() => findDoubt(...inputs));
  return doubt === OVER_BUDGET ? undefined : doubt;
}

function findDoubt(
  condition: Condition,
  filter: Filter,
  vocabulary: Vocabulary,
): string | undefined {
  const { field, operator, value } = condition;
  if (OPERATOR_SPECS[operator].takes === "list name") return undefined;
  if (
    filter.logic === "AND" &&
    field !== ANY_PLAYER_FIELD &&
    !isSatisfiable(new Selector(filter), compileRule(condition))
  ) {
    return `No ${field} can satisfy all of these rules at once. If one is enough, run /relay filter edit logic:OR.`;
  }
  const seen = vocabulary.valuesOf(field);
  const suitsSome = (changes: Partial<Condition>): boolean => {
    const rule = compileRule({ ...condition, ...changes });
    return seen.some((value) => rule.accepts(value));
  };
  const mistaken = MISTAKES.find(
    ({ operators, sign }) =>
      operators.test(operator) &&
      toList(operator.endsWith("in") ? value : [String(value)]).some((it) =>
        sign.test(String(it)),
      ) &&
      !seen.some((it) => sign.test(textOf(it))),
  );
  if (mistaken && (seen.length > 0 || !mistaken.needsExamples)) return mistaken.hint;
  if (suitsSome({})) return undefined;
  return suitsSome({ ignoreCase: true })
    ? "Events have this value in another letter case. Add the rule with ignore-case."
    : undefined;
}
