import { isDeepStrictEqual } from "node:util";
import { DEFAULT_SINCE, isCountField } from "../../engine/matching/counter.js";
import { timeRuleObjection } from "../../engine/matching/rules.js";
import { durationMs, formatDuration } from "../../lib/duration.js";
import { parseInput, UserError } from "../../lib/errors.js";
import { isJsonObject } from "../../lib/json.js";
import { didYouMean } from "../../lib/suggest.js";
import type { Condition } from "../../model/config/condition.js";
import { AUTO, type Filter, filterInputSchema } from "../../model/config/filter.js";
import { listIdOf } from "../../model/config/list.js";
import type { Kind, Resources } from "../../model/config/workspace.js";
import type { Feed } from "../../providers/core/provider.js";
import { generic } from "../../providers/generic/index.js";
import { FEEDS, feedNamed, providerNamed } from "../../providers/registry.js";
import { checkStaysInCircle } from "./circle-feeds.js";
import { checkAutoHasKey, checkOptionsAgree, readKeyFields } from "./filter-options.js";
import type { CheckContext, KindRules, Policy, Reference } from "./kind-rules.js";
import { termsIn } from "./typed/fields.js";
import { readRules } from "./typed/rules.js";
import { readStyle } from "./typed/style.js";

export const filterRules: KindRules<Filter> = {
  prepare(input, draft) {
    const rules = feedIn(input)?.filter.conditions ?? [];
    for (const { value } of rules.filter(({ operator }) => operator === "in_list")) {
      if (!draft.workspace.lists.some(({ id }) => id === listIdOf(String(value))))
        draft.create("lists", { name: value });
    }
  },

  check(input, { policy, previous, workspace }) {
    const feed = feedIn(input);
    const { feed: _, ...fields } = parseInput(
      filterInputSchema,
      feed ? mergeWithFeed(feed, input, policy) : input,
    );
    const terms = once(() => termsIn(workspace, fields));
    const conditions = readRules(fields.conditions, previous?.conditions, terms);
    checkRules("conditions", conditions, { policy, workspace }, previous?.conditions);
    const style = readStyle(fields.style, previous?.style, terms);
    const filter = {
      ...fields,
      conditions,
      style,
      updateBy: readKeyFields("updateBy", fields.updateBy, terms),
      cooldownPer: readKeyFields("cooldownPer", fields.cooldownPer, terms),
      madeFrom: feed?.name ?? previous?.madeFrom,
    };
    checkOptionsAgree(filter);
    // A file that no longer names the feed describes an ordinary filter.
    const origin = previous?.declared ? feed : FEEDS.find(({ name }) => name === filter.madeFrom);
    if (origin?.needsCircle) checkStaysInCircle(origin.name, filter);
    // A feed may be added before its source.
    if (filter.updateBy === AUTO && previous?.updateBy !== AUTO && !feed)
      checkAutoHasKey(filter, workspace);
    return filter;
  },

  otherReferences: (filter) => listsNeededBy(filter.conditions),
};

function feedIn(input: unknown): Feed | undefined {
  return isJsonObject(input) && typeof input.feed === "string" ? feedNamed(input.feed) : undefined;
}

function mergeWithFeed({ filter }: Feed, input: unknown, policy: Policy): object {
  const given = isJsonObject(input) ? input : {};
  const style = { ...filter.style, ...(isJsonObject(given.style) && given.style) };
  return { ...withinRetention(filter, policy), ...given, style };
}

/** Caps a feed's count windows at `RETENTION`, because older events cannot be counted. */
export function withinRetention(filter: Feed["filter"], { RETENTION }: Policy): Feed["filter"] {
  const conditions = filter.conditions?.map((rule) =>
    durationMs(rule.since) > RETENTION ? { ...rule, since: formatDuration(RETENTION) } : rule,
  );
  return { ...filter, ...(conditions && { conditions }) };
}

export function once<Value>(make: () => Value): () => Value {
  let made: Value | undefined;
  return () => {
    made ??= make();
    return made;
  };
}

export function listsNeededBy(conditions: readonly Condition[] = []): Reference[] {
  return conditions.flatMap(({ operator, value }): Reference[] =>
    operator.endsWith("in_list") ? [["lists", listIdOf(String(value))]] : [],
  );
}

/** Returns the rules of a filter or a route, and the name of the field that holds them. */
export function conditionsOf(resource: Resources[Kind]): {
  field: string;
  conditions: readonly Condition[];
} {
  if ("conditions" in resource) return { field: "conditions", conditions: resource.conditions };
  const conditions = ("filterConditions" in resource && resource.filterConditions) || [];
  return { field: "filterConditions", conditions };
}

/**
 * Checks that each rule's list exists, and that its count window fits within `RETENTION`. `key` is
 * the field that holds the rules, and `earlier` is their stored version.
 */
export function checkRules(
  key: string,
  conditions: readonly Condition[],
  { policy, workspace }: Pick<CheckContext<unknown>, "policy" | "workspace">,
  earlier: readonly Condition[] = [],
): void {
  conditions.forEach((condition, index) => {
    const [[, listId] = []] = listsNeededBy([condition]);
    if (listId && !workspace.lists.some(({ id }) => id === listId)) {
      const guess = didYouMean(
        String(condition.value),
        workspace.lists.map(({ name }) => name),
      );
      throw new UserError(
        `There is no list "${condition.value ?? ""}".${guess} /relay list add starts one.`,
        "INVALID_CONDITION",
        [key, index, "value"],
      );
    }
    const isStored = earlier.some((old) => isDeepStrictEqual(old, condition));
    // Only a sender without a preset could have such a field of its own.
    const objection = !isStored && timeRuleObjection(condition);
    if (objection && !workspace.sources.some(({ provider }) => providerNamed(provider) === generic))
      throw new UserError(objection, "INVALID_CONDITION", [key, index, "field"]);
    if (!isCountField(condition.field)) return;
    const windowMs = durationMs(condition.since ?? DEFAULT_SINCE);
    // A rule from before RETENTION was lowered must not block every other edit.
    if (windowMs > policy.RETENTION && !isStored) {
      throw new UserError(
        `A window of ${formatDuration(windowMs)} cannot be counted: events are kept for ${formatDuration(policy.RETENTION)}. Shorten it, or have the operator raise RETENTION.`,
        "INVALID_CONDITION",
        [key, index, "since"],
      );
    }
  });
}
