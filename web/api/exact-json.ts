declare global {
  interface JSON {
    rawJSON(text: string): object;
  }
}

export const canKeepDigits = "rawJSON" in JSON;

/** An integer too long for a number, such as a Steam id, stays raw: `stringify` prints its digits. */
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
