import { isSatisfiable } from "../matching/fit-sample.js";
import { OPERATOR_SPECS } from "../matching/operators.js";
import { compileRule } from "../matching/rules.js";
import { Selector } from "../matching/selector.js";
import { ANY_PLAYER_FIELD, type Condition } from "../model/condition.js";
import type { Filter } from "../model/filter.js";
import { ifLight, TOO_HEAVY } from "../scheduling/effort.js";
import type { Vocabulary } from "./vocabulary.js";

/** Why a valid rule may not be what its author meant. It is only a hint, and not worth heavy work. */
export function doubtAbout(...inputs: Parameters<typeof findDoubt>): string | undefined {
  const doubt = ifLight(() => findDoubt(...inputs));
  return doubt === TOO_HEAVY ? undefined : doubt;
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
  if (suitsSome({})) return undefined;
  if (operator === "equals" && String(value).includes(","))
    return 'This compares with the whole text, commas and all. For a list, use the operator "in".';
  return suitsSome({ ignoreCase: true })
    ? "Events have this value in another letter case. Add the rule with ignore-case."
    : undefined;
}
