import { inRanges, rangeSchema } from "../../lib/address-ranges.js";
import { messageOf, UserError } from "../../lib/errors.js";
import { type Json, textOf } from "../../lib/json.js";
import { parseCircle } from "../../lib/position.js";
import { isWithin, timeWindowSchema } from "../../lib/time/time-window.js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import type { Condition, Operator } from "../../model/config/condition.js";
import { listIdOf } from "../../model/config/list.js";
import type { ContextFields } from "../../model/events/event.js";
import { type Fold, foldCase, foldForm } from "./case-fold.js";
import { positionIn } from "./paths.js";
import { Pattern } from "./pattern.js";
import {
  equalsAny,
  isScalar,
  membershipOf,
  type Scalar,
  timeIn,
  toList,
  toNumber,
} from "./values.js";

/** Tests a field's value. It is never called for a missing field. */
export type ValueTest = (actual: Json, contextFields?: ContextFields) => boolean;
type Compile = (condition: Condition) => ValueTest;

export interface OperatorSpec {
  /** The wording between field and value when the rule passes: `distance` "is >" `100`. */
  holds: string;
  /** The wording when the rule fails: `distance` "is not >" `100`. */
  fails: string;
  /** The kind of value that a rule with this operator needs. */
  takes:
    | "value"
    | "number"
    | "list"
    | "list name"
    | "circle"
    | "time window"
    | "pattern"
    | "nothing";
  /** The result is inverted, which is why the `not_` operators match a missing field. */
  negated?: boolean;
  compile: Compile;
}

const MAX_PATTERN_LENGTH = 1000;
const LONGEST_ADDRESS = 100;

const equals: OperatorSpec = {
  holds: "is",
  fails: "is not",
  takes: "value",
  compile: (condition) => equalsAny([scalarOf(condition)], caseFolder(condition)),
};

const contains: OperatorSpec = {
  holds: "contains",
  fails: "does not contain",
  takes: "value",
  compile: (condition) => {
    const inText = compareText((text, part) => text.includes(part))(condition);
    const isItem = equals.compile(condition);
    return (actual) =>
      Array.isArray(actual) ? actual.some((item) => isItem(item)) : inText(actual);
  },
};

const containsAny: OperatorSpec = {
  holds: "contains one of",
  fails: "contains none of",
  takes: "list",
  compile: (condition) => {
    const fold = caseFolder(condition);
    const parts = listOf(condition).map((part) => fold(String(part)));
    const isItem = oneOf.compile(condition);
    return (actual) => {
      if (Array.isArray(actual)) return actual.some((item) => isItem(item));
      const text = isScalar(actual) ? fold(String(actual)) : "";
      chargeCpu(parts.length * (5 + text.length / 4));
      return text !== "" && parts.some((part) => text.includes(part));
    };
  },
};

const oneOf: OperatorSpec = {
  holds: "is one of",
  fails: "is not one of",
  takes: "list",
  compile: (condition) => equalsAny(listOf(condition), caseFolder(condition)),
};

const inList: OperatorSpec = {
  holds: "is on the list",
  fails: "is not on the list",
  takes: "list name",
  compile: (condition) => {
    const [name, fold] = [String(scalarOf(condition)), caseFolder(condition)];
    const id = listIdOf(name);
    return (actual, contextFields) => {
      const entries = contextFields?.list(id);
      return entries !== undefined && membershipOf(entries, fold)(actual);
    };
  },
};

const inCircle: OperatorSpec = {
  holds: "is inside the circle",
  fails: "is outside the circle",
  takes: "circle",
  compile: (condition) => {
    const circle = parseCircle(toList(condition.value));
    if (!circle)
      throw invalid(
        condition,
        "needs x, y and a radius, such as 4612, 10318, 200. A pasted position with a radius behind it works too.",
      );
    return (actual) => {
      const at = positionIn(actual);
      return at !== undefined && Math.hypot(at.x - circle.x, at.y - circle.y) <= circle.radius;
    };
  },
};

const inCidr: OperatorSpec = {
  holds: "is within",
  fails: "is not within",
  takes: "list",
  compile: (condition) => {
    const ranges = listOf(condition).map(String);
    const problem = rangeSchema.array().safeParse(ranges).error?.issues[0];
    if (problem) throw new UserError(problem.message, "INVALID_CONDITION");
    const isInside = inRanges(ranges);
    return (actual) => {
      chargeCpu(200 + 5 * ranges.length);
      return typeof actual === "string" && actual.length <= LONGEST_ADDRESS && isInside(actual);
    };
  },
};

const during: OperatorSpec = {
  holds: "is during",
  fails: "is not during",
  takes: "time window",
  compile: (condition) => {
    const window = timeWindowSchema.safeParse(scalarOf(condition));
    if (!window.success)
      throw new UserError(window.error.issues[0]?.message ?? "", "INVALID_CONDITION");
    return (actual) => {
      chargeCpu(300);
      const time = timeIn(actual);
      return time !== undefined && isWithin(window.data, time);
    };
  },
};

const exists: OperatorSpec = {
  holds: "is present",
  fails: "is missing",
  takes: "nothing",
  compile: (condition) => {
    if (String(condition.value).toLowerCase() === "false") {
      throw invalid(condition, "takes no value. For the opposite, swap exists and not_exists.");
    }
    return () => true;
  },
};

export const OPERATOR_SPECS: Readonly<Record<Operator, OperatorSpec>> = {
  equals,
  not_equals: not(equals),
  contains,
  not_contains: not(contains),
  contains_any: containsAny,
  not_contains_any: not(containsAny),
  starts_with: {
    holds: "starts with",
    fails: "does not start with",
    takes: "value",
    compile: compareText((text, part) => text.startsWith(part)),
  },
  ends_with: {
    holds: "ends with",
    fails: "does not end with",
    takes: "value",
    compile: compareText((text, part) => text.endsWith(part)),
  },
  matches: { holds: "matches", fails: "does not match", takes: "pattern", compile: matchPattern },
  gt: compareNumbers(">", (actual, limit) => actual > limit),
  gte: compareNumbers("≥", (actual, limit) => actual >= limit),
  lt: compareNumbers("<", (actual, limit) => actual < limit),
  lte: compareNumbers("≤", (actual, limit) => actual <= limit),
  in: oneOf,
  not_in: not(oneOf),
  in_list: inList,
  not_in_list: not(inList),
  within: inCircle,
  not_within: not(inCircle),
  in_cidr: inCidr,
  not_in_cidr: not(inCidr),
  during,
  not_during: not(during),
  exists,
  not_exists: not(exists),
};

function not(spec: OperatorSpec): OperatorSpec {
  return { ...spec, holds: spec.fails, fails: spec.holds, negated: true };
}

function compareText(compare: (text: string, part: string) => boolean): Compile {
  return (condition) => {
    const fold = caseFolder(condition);
    const part = fold(String(scalarOf(condition)));
    return (actual) => isScalar(actual) && compare(fold(String(actual)), part);
  };
}

function compareNumbers(
  symbol: string,
  compare: (actual: number | bigint, limit: number | bigint) => boolean,
): OperatorSpec {
  const compile: Compile = (condition) => {
    const given = scalarOf(condition);
    const limit = toNumber(given);
    if (limit === undefined) {
      throw invalid(
        condition,
        `needs a number, and "${given}" is not one. Write it like 1000 or 2.5, or use equals or contains for text.`,
      );
    }
    return (actual) => {
      const number = toNumber(actual);
      return number !== undefined && compare(number, limit);
    };
  };
  return { holds: `is ${symbol}`, fails: `is not ${symbol}`, takes: "number", compile };
}

function matchPattern(condition: Condition): ValueTest {
  const source = String(scalarOf(condition));
  if (source.length > MAX_PATTERN_LENGTH) {
    throw invalid(condition, `takes at most ${MAX_PATTERN_LENGTH} characters. Try "in".`);
  }
  try {
    const pattern = new Pattern(source, condition.ignoreCase);
    return (actual) => {
      if (!isScalar(actual)) return false;
      const [text, normalized] = [String(actual), foldForm(String(actual))];
      return pattern.test(text) || (normalized !== text && pattern.test(normalized));
    };
  } catch (error) {
    const reason = messageOf(error).replace("error parsing regexp: ", "");
    const hint = /\(\?<?[=!]|\\[1-9]/.test(source)
      ? "Look-arounds and back-references are not supported: use a second rule."
      : "Put a backslash before a literal ( [ * + or ?, or use contains for plain text.";
    throw invalid(condition, `needs a valid regular expression (${reason}). ${hint}`);
  }
}

function caseFolder({ ignoreCase }: Condition): Fold {
  return ignoreCase ? foldCase : foldForm;
}

function scalarOf(condition: Condition): Scalar {
  const { value } = condition;
  if (isScalar(value)) return value;
  throw Array.isArray(value)
    ? invalid(condition, `takes one value, not the list ${textOf(value)}. Use "in" for a list.`)
    : invalid(condition, "needs a value. To test only for the field, use exists or not_exists.");
}

function listOf(condition: Condition): Scalar[] {
  const list = toList(condition.value);
  if (list.length === 0) throw invalid(condition, "needs a list, with commas between its items.");
  return list;
}

function invalid({ operator }: Condition, complaint: string): UserError {
  return new UserError(`"${operator}" ${complaint}`, "INVALID_CONDITION", ["value"]);
}
