import type { Condition } from "../api/answers.js";
import { parseExact } from "../api/exact-json.js";

/** A rule as it stands in the form. */
export interface RuleDraft {
  field: string;
  operator: string;
  value: string;
  ignoreCase: boolean;
  since: string;
  per: string;
  saved?: Condition;
}

export const BLANK_RULE: RuleDraft = {
  field: "",
  operator: "equals",
  value: "",
  ignoreCase: false,
  since: "",
  per: "",
};

export const isCounting = ({ field }: RuleDraft): boolean => field.trim() === "vf_event_count";
export const takesValue = ({ operator }: RuleDraft): boolean => !operator.endsWith("exists");
export const needsValue = (rule: RuleDraft): boolean =>
  takesValue(rule) && rule.saved?.value !== "";

export function isComplete(rule: RuleDraft): boolean {
  return rule.field.trim() !== "" && (rule.value !== "" || !needsValue(rule));
}

export function ruleDraftOf(saved: Condition): RuleDraft {
  const { field, operator, value, ignoreCase = false, since = "", per } = saved;
  return { field, operator, value: asText(value), ignoreCase, since, per: asText(per), saved };
}

export function conditionOf(rule: RuleDraft): object {
  const { field, operator, ignoreCase, since, per, saved } = rule;
  const asSaved = saved && ruleDraftOf(saved);
  if (JSON.stringify(rule) === JSON.stringify(asSaved)) return { ...saved };
  return {
    field,
    operator,
    ...(takesValue(rule) && { value: typedValue(rule) }),
    ...(ignoreCase && { ignoreCase }),
    ...(isCounting(rule) && { since: since || undefined, per: per || undefined }),
  };
}

/** Commas part a list's items, so a list that has commas of its own is shown as JSON. */
function asText(value: Condition["value"]): string {
  if (!Array.isArray(value)) return String(value ?? "");
  const hasCommas = value.some((item) => String(item).includes(","));
  return hasCommas ? JSON.stringify(value) : value.join(", ");
}

function typedValue({ operator, value }: RuleDraft): unknown {
  const mayBeJsonList = /^(not_)?(in|contains_any)/.test(operator) && value.startsWith("[");
  try {
    return mayBeJsonList ? parseExact(value) : value;
  } catch {
    return value;
  }
}
