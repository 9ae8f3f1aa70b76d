import { isCountField } from "../../engine/matching/counter.js";
import { type Scalar, toList, toNumber } from "../../engine/matching/values.js";
import type { Condition } from "../../model/config/condition.js";
import type { Filter } from "../../model/config/filter.js";

/** An existing rule that would keep a new rule from doing what its author intends. */
export interface RuleConflict {
  rule: Condition;
  /** A merged rule that accepts the values of both. Absent if the new rule is merely redundant. */
  extended?: Condition;
}

export function conflictOf(
  added: Condition,
  { conditions, logic }: Filter,
): RuleConflict | undefined {
  for (const rule of conditions.filter((each) => isOnSameField(each, added))) {
    const order = strictness(added, rule);
    if (order !== undefined && (logic === "AND" ? order <= 0 : order >= 0)) return { rule };
    const extended = logic === "AND" ? union(rule, added) : undefined;
    if (extended) return { rule, extended };
  }
  return undefined;
}

function isOnSameField(one: Condition, other: Condition): boolean {
  const scope = ({ field, since, per }: Condition): string =>
    isCountField(field) ? `${field} ${since} ${toList(per)}` : field;
  return scope(one) === scope(other);
}

/**
 * Positive if `one` is stricter than `other`. Undefined unless both are lower or both upper bounds.
 */
function strictness(one: Condition, other: Condition): number | undefined {
  const [side, otherSide] = [one, other].map(({ operator }) => /^[gl](?=te?$)/.exec(operator)?.[0]);
  const [limit, otherLimit] = [one, other].map(({ value }) => Number(toNumber(value ?? undefined)));
  if (!side || side !== otherSide || limit === undefined || otherLimit === undefined)
    return undefined;
  // At the same limit, gt is stricter than gte.
  return (
    (side === "g" ? limit - otherLimit : otherLimit - limit) ||
    other.operator.length - one.operator.length
  );
}

function union(one: Condition, other: Condition): Condition | undefined {
  const takesChoices = ({ operator }: Condition): boolean =>
    operator === "equals" || operator === "in";
  if (!takesChoices(one) || !takesChoices(other)) return undefined;
  const choices = ({ operator, value }: Condition): Exclude<Scalar, bigint>[] =>
    operator === "equals" && typeof value === "string"
      ? [value]
      : (toList(value) as Exclude<Scalar, bigint>[]);
  const value = [...new Set([...choices(one), ...choices(other)])];
  const ignoreCase = one.ignoreCase ?? other.ignoreCase;
  return { ...one, operator: "in", value, ...(ignoreCase && { ignoreCase }) };
}
