declare global {
  interface JSON {
    rawJSON(text: string): object;
  }
}

/** Whether the browser has `JSON.rawJSON`, which `parseExact` needs. */
export const supportsRawJson = "rawJSON" in JSON;

/**
 * Parses JSON without rounding. An integer too large for a number, such as a Steam id, becomes a
 * raw JSON value, which `JSON.stringify` prints with all its digits.
 */
export function parseExact(text: string): unknown {
  return JSON.parse(text, (_key, value: unknown, context?: { source: string }) =>
    context && typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER
      ? JSON.rawJSON(context.source)
      : value,
  );
}

export function prettyJson(value: unknown): string {
  return JSON.stringify(value, undefined, 2);
}
