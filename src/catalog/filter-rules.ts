import { isDeepStrictEqual } from "node:util";
import { DEFAULT_SINCE, isCountField } from "../matching/counter.js";
import type { Condition } from "../model/condition.js";
import { durationMs, formatDuration } from "../model/duration.js";
import { parseInput, UserError } from "../model/errors.js";
import { type Filter, filterSchema } from "../model/filter.js";
import type { Kind, Resources } from "../model/workspace.js";
import type { KindRules, Policy } from "./kind.js";

export const filterRules: KindRules<Filter> = {
  noun: "filter",
  idPrefix: "flt",
  limit: 500,
  uniqueNames: true,

  check(input, { policy, previous }) {
    const fields = parseInput(filterSchema, input);
    checkWindows("conditions", fields.conditions, policy, previous?.conditions);
    return fields;
  },

  references: (filter) => [["sources", filter.sourceId]],
};

/** The rules of a filter or a route, and the field that holds them. */
export function conditionsOf(thing: Resources[Kind]): {
  field: string;
  conditions: readonly Condition[];
} {
  if ("conditions" in thing) return { field: "conditions", conditions: thing.conditions };
  const conditions = ("filterConditions" in thing && thing.filterConditions) || [];
  return { field: "filterConditions", conditions };
}

export function checkWindows(
  key: string,
  conditions: readonly Condition[],
  policy: Policy,
  earlier: readonly Condition[] = [],
): void {
  conditions.forEach((condition, index) => {
    if (!isCountField(condition.field)) return;
    const windowMs = durationMs(condition.since ?? DEFAULT_SINCE);
    // A rule from before RETENTION was lowered must not block every other edit.
    if (windowMs > policy.RETENTION && !earlier.some((old) => isDeepStrictEqual(old, condition))) {
      throw new UserError(
        `A window of ${formatDuration(windowMs)} cannot be counted: events are kept for ${formatDuration(policy.RETENTION)}. Shorten it, or have the operator raise RETENTION.`,
        "INVALID_CONDITION",
        [key, index, "since"],
      );
    }
  });
}
