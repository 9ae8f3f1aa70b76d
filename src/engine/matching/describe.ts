import { type Json, textOf } from "../../lib/json.js";
import type { Condition } from "../../model/config/condition.js";
import { DEFAULT_SINCE, isCountField } from "./counter.js";
import { OPERATOR_SPECS } from "./operators.js";
import type { RuleVerdict } from "./rules.js";
import { toList, toNumber } from "./values.js";

const LONGEST_VALUE = 120;

/** A rule as plain text: `distance is > 100`. */
export function describeCondition(condition: Condition): string {
  return sentence(condition.field, OPERATOR_SPECS[condition.operator].holds, condition);
}

/** What a rule found, as plain text: `distance 87.2 is not > 100`. */
export function describeVerdict({ condition, actual, passed }: RuleVerdict): string {
  const { holds, fails, takes } = OPERATOR_SPECS[condition.operator];
  if (actual === undefined) return `${condition.field} is missing`;
  const subject = `${condition.field} ${quote(actual)}`;
  if (takes === "number" && toNumber(actual) === undefined) return `${subject} is not a number`;
  return sentence(subject, passed ? holds : fails, condition);
}

function sentence(subject: string, verb: string, condition: Condition): string {
  const { takes } = OPERATOR_SPECS[condition.operator];
  if (takes === "nothing") return `${subject} ${verb}`;
  if (takes === "circle") {
    const [x, y, radius] = toList(condition.value);
    return `${subject} ${verb} of ${radius} m around ${x} / ${y}`;
  }
  if (takes === "time window") return `${subject} ${verb} ${condition.value}`;
  const values = takes === "list" ? toList(condition.value) : [condition.value ?? ""];
  const shown = values.map((value) => (toNumber(value) === undefined ? quote(value) : value));
  return `${subject} ${verb} ${shorten(shown.join(", "))}${qualifier(condition)}`;
}

function qualifier({ field, ignoreCase, since = DEFAULT_SINCE, per }: Condition): string {
  if (!isCountField(field)) return ignoreCase ? " (any letter case)" : "";
  return ` within ${since}${per?.length ? ` per ${toList(per).join(" and ")}` : ""}`;
}

function quote(value: Json): string {
  return typeof value === "string" ? `"${shorten(value)}"` : shorten(textOf(value));
}

function shorten(text: string): string {
  return text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE).toWellFormed()}…` : text;
}
