export type Query = Record<string, string | number | undefined>;

/** Returns the query string with its leading `?`, or "". Empty parameters are left out. */
export function queryString(query: Query): string {
  const given = Object.entries(query).flatMap(([name, value]) =>
    value ? [[name, String(value)]] : [],
  );
  return given.length > 0 ? `?${new URLSearchParams(given)}` : "";
}
