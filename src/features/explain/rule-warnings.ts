import { isSatisfiable } from "../../engine/matching/fit-sample.js";
import { OPERATOR_SPECS } from "../../engine/matching/operators.js";
import { readsAnyItem } from "../../engine/matching/paths.js";
import { compileRule } from "../../engine/matching/rules.js";
import { Selector } from "../../engine/matching/selector.js";
import { toList } from "../../engine/matching/values.js";
import { textOf } from "../../lib/json.js";
import { OVER_BUDGET, withinCpuBudget } from "../../lib/workers/cpu-budget.js";
import {
  ACTOR_FIELD,
  ANY_PLAYER_FIELD,
  ANY_POSITION_FIELD,
  type Condition,
} from "../../model/config/condition.js";
import type { Filter } from "../../model/config/filter.js";
import type { Vocabulary } from "./vocabulary.js";

/** Different values of one event can satisfy rules on these fields that no single value could. */
const MULTI_VALUED_FIELDS = [ANY_PLAYER_FIELD, ACTOR_FIELD, ANY_POSITION_FIELD];

const WHOLE_TEXT = "This compares with the whole text, commas and all.";

/** Patterns in a rule's value that suggest a mistake, unless the field's real values match too. */
const MISTAKES: { operators: RegExp; symptom: RegExp; hint: string; needsExamples?: true }[] = [
  { operators: /^equals$/, symptom: /,/, hint: `${WHOLE_TEXT} For a list, use the operator "in".` },
  {
    operators: /^not_equals$/,
    symptom: /,/,
    hint: `${WHOLE_TEXT} For a list, use the operator "not_in".`,
  },
  {
    operators: /^(starts|ends)_with$/,
    symptom: /,/,
    hint: `${WHOLE_TEXT} For several, use the operator "matches", with | between them.`,
  },
  {
    operators: /^(not_)?(equals|in)$/,
    symptom: / or /i,
    hint: 'The word "or" is part of the text here. For several values, use "in" with commas.',
  },
  {
    operators: /^(not_)?(equals|in|contains|starts_with|ends_with)$/,
    symptom: /\*/,
    hint: 'A * stands only for itself here. Leave it out, and use "contains" or "starts_with".',
  },
  {
    operators: /^(not_)?(equals|in)$/,
    symptom: /^\d{15,}$/,
    hint: "These events have no id of this kind in this field. Pick the value from the suggestions.",
    needsExamples: true,
  },
];

/**
 * Returns a warning if a valid rule may not do what its author intends. It is only a hint, so it is
 * skipped when it exceeds the CPU budget.
 */
export function ruleWarningFor(...inputs: Parameters<typeof findWarning>): string | undefined {
  const warning = withinCpuBudget(() => findWarning(...inputs));
  return warning === OVER_BUDGET ? undefined : warning;
}

function findWarning(
  condition: Condition,
  filter: Filter,
  vocabulary: Vocabulary,
): string | undefined {
  const { field, operator, value } = condition;
  if (OPERATOR_SPECS[operator].takes === "list name") return undefined;
  if (
    filter.logic === "AND" &&
    !MULTI_VALUED_FIELDS.includes(field) &&
    !readsAnyItem(field) &&
    !isSatisfiable(new Selector(filter), compileRule(condition))
  ) {
    return `No ${field} can satisfy all of these rules at once. If one is enough, run /relay filter edit logic:OR.`;
  }
  const seen = vocabulary.valuesOf(field);
  const acceptsSeenValue = (changes: Partial<Condition>): boolean => {
    const rule = compileRule({ ...condition, ...changes });
    return seen.some((value) => rule.accepts(value));
  };
  const mistake = MISTAKES.find(
    ({ operators, symptom }) =>
      operators.test(operator) &&
      toList(operator.endsWith("in") ? value : [String(value)]).some((it) =>
        symptom.test(String(it)),
      ) &&
      !seen.some((it) => symptom.test(textOf(it))),
  );
  if (mistake && (seen.length > 0 || !mistake.needsExamples)) return mistake.hint;
  if (acceptsSeenValue({})) return undefined;
  return acceptsSeenValue({ ignoreCase: true })
    ? "Events have this value in another letter case. Add the rule with ignore-case."
    : undefined;
}
