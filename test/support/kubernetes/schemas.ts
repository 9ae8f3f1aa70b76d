import { isObject, Refusal, type Thing } from "./refusal.js";

const FREE = "x-kubernetes-preserve-unknown-fields";
const TYPES = ["object", "array", "string", "integer", "number", "boolean"];
const KEYWORDS = new Set([
  ...["type", "description", "nullable", "default", "enum", "minimum", "maximum", "required"],
  ...["properties", "additionalProperties", "items", FREE],
]);

/** Why an API server would refuse a CRD's schema. It knows fewer keywords than a real one. */
export function structuralFaults(schema: Thing, path = "schema"): string[] {
  const { type, properties = {}, additionalProperties, items, required = [] } = schema;
  const faults = [
    ...Object.keys(schema).flatMap((key) => (KEYWORDS.has(key) ? [] : `has ${key}`)),
    !TYPES.includes(type) && !(type === undefined && schema[FREE]) && "needs one type",
    type === "array" && !isObject(items) && "needs items",
    schema.properties && additionalProperties !== undefined && "has both kinds of properties",
    type === "object" &&
      !schema.properties &&
      !additionalProperties &&
      !schema[FREE] &&
      "would lose its contents",
    required.some((name: string) => !(name in properties)) && "requires what it prunes",
    "default" in schema && !isValid(schema, schema.default) && "has a mistyped default",
  ];
  return [
    ...faults.flatMap((fault) => (fault ? `${path} ${fault}` : [])),
    ...Object.entries({ ...properties, "[]": items, "*": additionalProperties }).flatMap(
      ([name, inner]) => (isObject(inner) ? structuralFaults(inner, `${path}.${name}`) : []),
    ),
  ];
}

function isValid(schema: Thing, value: unknown): boolean {
  try {
    conform(schema, value, "", []);
    return true;
  } catch {
    return false;
  }
}

/** Prunes, defaults and validates. What was pruned is added to `unknown`. */
export function conform(schema: Thing, value: Thing, path: string, unknown: string[]): Thing {
  const invalid = (why: string) => new Refusal(422, `${path.slice(1)}: Invalid value: ${why}`);
  if (schema.type === undefined || (value === null && schema.nullable)) return value;
  const isInteger = Number.isInteger(value) || typeof value === "bigint";
  const type = Array.isArray(value) ? "array" : isInteger ? "integer" : typeof value;
  if (value === null || (type !== schema.type && !(schema.type === "number" && isInteger)))
    throw invalid(`must be of type ${schema.type}`);
  if (schema.enum && !schema.enum.includes(value)) throw invalid("is not supported");
  if (value < schema.minimum || value > schema.maximum) throw invalid("is out of range");
  if (type === "array")
    return value.map((item: Thing, at: number) =>
      conform(schema.items, item, `${path}[${at}]`, unknown),
    );
  if (type !== "object") return value;

  const { properties = {}, additionalProperties } = schema;
  const result: Thing = {};
  for (const key of Object.keys({ ...properties, ...value }).sort()) {
    const inner = properties[key] ?? additionalProperties ?? (schema[FREE] && { nullable: true });
    const given = value[key] === null && inner?.nullable ? null : (value[key] ?? inner?.default);
    if (!inner) unknown.push(`${path}.${key}`.slice(1));
    else if (given !== undefined) result[key] = conform(inner, given, `${path}.${key}`, unknown);
  }
  const absent = schema.required?.find((name: string) => !(name in result));
  if (absent) throw new Refusal(422, `${path.slice(1)}.${absent}: Required value`);
  return result;
}
