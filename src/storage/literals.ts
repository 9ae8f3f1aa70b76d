import type { SqlValue } from "./database.js";

/**
 * A statement with its parameters written in, since a script takes none. Undefined if that would be
 * longer than `limit`, or if one of them has no literal that both databases read back exactly.
 */
export function withLiterals(
  sql: string,
  params: readonly SqlValue[],
  limit: number,
): string | undefined {
  let [statement, read] = ["", 0];
  for (const value of params) {
    const mark = sql.indexOf("?", read);
    const literal = mark < 0 ? undefined : literalOf(value, limit - statement.length);
    if (literal === undefined) return undefined;
    statement += sql.slice(read, mark) + literal;
    read = mark + 1;
  }
  return statement + sql.slice(read);
}

/** In standard SQL, only a quote means anything inside a text. */
function literalOf(value: SqlValue, limit: number): string | undefined {
  if (value === null) return "NULL";
  if (typeof value === "string") {
    if (value.length > limit || value.includes("\0")) return undefined;
    return `'${value.includes("'") ? value.replaceAll("'", "''") : value}'`;
  }
  if (!Number.isSafeInteger(value)) return undefined;
  // After a minus, a second one would begin a comment.
  return value < 0 ? `(${value})` : String(value);
}
