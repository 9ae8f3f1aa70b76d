import { z } from "zod";
import { durationSchema } from "../../lib/duration.js";
import { didYouMean } from "../../lib/suggest.js";

/** A virtual field: the number of similar events in a recent window, including this event. */
export const COUNT_FIELD = "vf_event_count";

/** Whether a field is computed from provider state, as every `vf_` field but the count is. */
export function isStateField(field: string): boolean {
  return /^vf_\w+$/.test(field) && field !== COUNT_FIELD;
}

export const TYPE_FIELD = "event.type";
export const TIME_FIELD = "event.time";
export const SOURCE_FIELD = "event.source";
/** A virtual field with the names and ids of all players in the event. */
export const ANY_PLAYER_FIELD = "any_player";
/** A virtual field with the name and ids of only the player who acted. */
export const ACTOR_FIELD = "actor";
/** A virtual field with all positions in the event. */
export const ANY_POSITION_FIELD = "any_position";
/** The fields whose values are players' names and ids. */
export const PLAYER_FIELDS: readonly string[] = [ANY_PLAYER_FIELD, ACTOR_FIELD];

export const OPERATORS = [
  "equals",
  "not_equals",
  "contains",
  "not_contains",
  "contains_any",
  "not_contains_any",
  "starts_with",
  "ends_with",
  "matches",
  "gt",
  "gte",
  "lt",
  "lte",
  "in",
  "not_in",
  "in_list",
  "not_in_list",
  "within",
  "not_within",
  "in_cidr",
  "not_in_cidr",
  "during",
  "not_during",
  "exists",
  "not_exists",
] as const;
export type Operator = (typeof OPERATORS)[number];

export const OPERATOR_ALIASES: Readonly<Record<string, Operator>> = {
  eq: "equals",
  startsWith: "starts_with",
  endsWith: "ends_with",
  regex: "matches",
  greater_than: "gt",
  less_than: "lt",
  oneOf: "in",
  ...aliasesFor("equals", "=", "==", "is", "equal", "equal to"),
  ...aliasesFor("not_equals", "!=", "≠", "<>", "not", "isn't", "not equal", "not equal to"),
  ...aliasesFor("gt", ">", "more than", "over", "above"),
  ...aliasesFor("gte", ">=", "≥", "=>", "at least"),
  ...aliasesFor("lt", "<", "under", "below"),
  ...aliasesFor("lte", "<=", "≤", "=<", "at most"),
  ...aliasesFor("not_contains", "does not contain", "doesn't contain"),
  ...aliasesFor("not_in", "not one of"),
  ...aliasesFor("exists", "present"),
  ...aliasesFor("not_exists", "missing"),
};

function aliasesFor(operator: Operator, ...spellings: string[]): Record<string, Operator> {
  return Object.fromEntries(spellings.map((spelling) => [spelling, operator]));
}

/** Normalises a spelling, so that "Is greater than", "greater_than" and "greaterThan" are equal. */
function normalizeSpelling(spelling: string): string {
  return spelling
    .trim()
    .toLowerCase()
    .replace(/^is[ _]+(?=.)/, "")
    .replace(/[\s_'’-]/g, "");
}

const SPELLINGS = new Map<string, Operator>([
  ...OPERATORS.map((name) => [normalizeSpelling(name), name] as const),
  ...Object.entries(OPERATOR_ALIASES).map(
    ([alias, name]) => [normalizeSpelling(alias), name] as const,
  ),
]);

export const operatorSchema = z
  .string()
  .describe(`One of: ${OPERATORS.join(", ")}`)
  .transform((typed, context) => {
    const operator = SPELLINGS.get(normalizeSpelling(typed));
    if (operator) return operator;
    const guess = didYouMean(typed, [
      ...OPERATORS,
      ...Object.keys(OPERATOR_ALIASES).filter((alias) => /^\w+$/.test(alias)),
    ]);
    context.addIssue(`Unknown operator "${typed}".${guess} Use one of: ${OPERATORS.join(", ")}.`);
    return z.NEVER;
  });

// A long integer is kept as text, which compares the same and loses no digit in any file format.
const scalarSchema = z.union([
  z.string().max(6000),
  z.number(),
  z.boolean(),
  z.bigint().transform(String),
]);

export const conditionSchema = z.strictObject({
  field: z.string().trim().min(1).max(200),
  operator: operatorSchema,
  value: z
    .union([scalarSchema, z.array(scalarSchema).max(5000), z.null()], {
      error: "Give text, a number, true or false, or a list of those.",
    })
    .optional(),
  ignoreCase: z.boolean().optional(),
  since: durationSchema.optional().describe(`The window of ${COUNT_FIELD}; 1h when absent`),
  per: z
    .union([z.string().max(1000), z.array(z.string().max(200)).max(10)])
    .optional()
    .describe(`The fields that ${COUNT_FIELD} groups by; the event's subject when absent`),
});
export type Condition = z.output<typeof conditionSchema>;

export const MAX_CONDITIONS = 50;
export const conditionsSchema = z
  .array(conditionSchema)
  .max(MAX_CONDITIONS, `A filter holds at most ${MAX_CONDITIONS} rules. Use "in" with a list.`);

export const logicSchema = z
  .string()
  .toUpperCase()
  .pipe(z.enum(["AND", "OR"], "Use AND or OR."));
export type Logic = z.output<typeof logicSchema>;
