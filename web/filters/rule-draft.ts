import { parseExact } from "../api/exact-json.js";
import type { Condition } from "../api/types.js";

/** The values of one rule in the filter form. */
export interface RuleDraft {
  field: string;
  operator: string;
  value: string;
  ignoreCase: boolean;
  since: string;
  per: string;
  /** The stored rule that this draft started from. It is sent back as it is unless edited. */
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
/** A value is required, unless the stored rule already compares with the empty string. */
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
    ...(takesValue(rule) && { value: parseValue(rule) }),
    ...(ignoreCase && { ignoreCase }),
    ...(isCounting(rule) && { since: since || undefined, per: per || undefined }),
  };
}

/** Commas separate a list's items, so a list whose items contain commas is shown as JSON. */
function asText(value: Condition["value"]): string {
  if (!Array.isArray(value)) return String(value ?? "");
  const hasCommas = value.some((item) => String(item).includes(","));
  return hasCommas ? JSON.stringify(value) : value.join(", ");
}

function parseValue({ operator, value }: RuleDraft): unknown {
  if (!/^(not_)?(in|contains_any)/.test(operator)) return value;
  const onOneLine = value.trim().replace(/[\s,]*\n\s*/g, ", ");
  try {
    return value.startsWith("[") ? parseExact(value) : onOneLine;
  } catch {
    return onOneLine;
  }
}
