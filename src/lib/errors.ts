import { z } from "zod";
import { didYouMean } from "./suggest.js";
import { plural } from "./text.js";

const REQUIRED = "This is required.";

export type ErrorCode =
  | "VALIDATION_ERROR"
  | "INVALID_CONDITION"
  | "NOT_FOUND"
  | "ALREADY_EXISTS"
  | "RESOURCE_IN_USE"
  | "PRECONDITION_FAILED"
  | "LIMIT_REACHED"
  | "UNAUTHORIZED"
  | "FORBIDDEN"
  | "TOO_LARGE"
  | "TOO_SLOW"
  | "RATE_LIMITED"
  | "UNAVAILABLE";

/** A failure that a person can fix. Its message names cause and remedy, and is safe to show. */
export class UserError extends Error {
  retryAfterMs: number | undefined;

  constructor(
    message: string,
    readonly code: ErrorCode = "VALIDATION_ERROR",
    /** The path of the invalid field, so that a caller can point at its line in a file. */
    readonly path: readonly PropertyKey[] = [],
  ) {
    super(message);
  }

  retryAfter(ms: number): this {
    this.retryAfterMs = ms;
    return this;
  }

  /** The message, prefixed with the field's path: `conditions[0].operator: Unknown operator…`. */
  get located(): string {
    return this.path.length > 0 ? `${describePath(this.path)}: ${this.message}` : this.message;
  }
}

/**
 * Returns an error's message. Log this instead of the error: Discord's error objects carry webhook
 * tokens in their other properties.
 */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message || error.name : String(error);
}

export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}

/** Runs a check on one part of an input, and prefixes `path` to the path of any `UserError`. */
export function within<Result>(path: readonly PropertyKey[], check: () => Result): Result {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    throw new UserError(error.message, error.code, [...path, ...error.path]);
  }
}

/** Validates untrusted input, and throws the first issue as a `UserError`. */
export function parseInput<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
): z.output<Schema> {
  const result = schema.safeParse(input, { error: friendlyMessage });
  if (result.success) return result.data;
  // A misspelled field also makes the correct field missing. Report the misspelling.
  const { issues } = result.error;
  const [first] = issues;
  const isMissing = first?.message === REQUIRED;
  const issue = (isMissing && issues.find(({ code }) => code === "unrecognized_keys")) || first;
  const path = issue?.path ?? [];
  const isCondition = path.some((step) => step === "conditions" || step === "filterConditions");
  throw new UserError(
    issue?.message ?? "This is not valid.",
    isCondition ? "INVALID_CONDITION" : "VALIDATION_ERROR",
    issue?.code === "unrecognized_keys" ? [...path, ...issue.keys.slice(0, 1)] : path,
  );
}

function friendlyMessage(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return REQUIRED;
  if (issue.code === "too_big" && issue.inclusive)
    return sizeMessage("at most", issue.maximum, issue.origin);
  if (issue.code === "too_small" && issue.inclusive)
    return sizeMessage("at least", issue.minimum, issue.origin);
  if (issue.code === "invalid_type" && ["number", "int"].includes(issue.expected))
    return issue.expected === "int" ? "Give a whole number." : "Give a number.";
  if (issue.code !== "unrecognized_keys") return undefined;
  const [typed = ""] = issue.keys;
  return `Unknown field "${typed}".${didYouMean(typed, issue.inst instanceof z.ZodObject ? Object.keys(issue.inst.shape) : [])}`;
}

function sizeMessage(bound: "at most" | "at least", limit: number | bigint, of: string): string {
  const unit = { string: "character", array: "item" }[of];
  if (unit && bound === "at least" && limit === 1) return "This cannot be empty.";
  return `Give ${bound} ${unit ? plural(Number(limit), unit) : limit.toLocaleString("en-US")}.`;
}

export function describePath(path: readonly PropertyKey[]): string {
  return path
    .map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`))
    .join("")
    .replace(/^\./, "");
}
