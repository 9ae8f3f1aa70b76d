export type Query = Record<string, string | number | undefined>;

/** With its `?`, and without the parameters that are empty. */
export function queryString(query: Query): string {
  const given = Object.entries(query).flatMap(([name, value]) =>
    value ? [[name, String(value)]] : [],
  );
  return given.length > 0 ? `?${new URLSearchParams(given)}` : "";
}
