import { createRequire } from "node:module";
import type { Ajv, ErrorObject, Options, ValidateFunction } from "ajv";
import type { FormatsPlugin } from "ajv-formats";
import { LRUCache } from "lru-cache";
import { describePath, messageOf, UserError } from "../../lib/errors.js";
import { isJsonObject, type Json, type JsonObject, parseJson } from "../../lib/json.js";
import { MB } from "../../lib/size.js";
import { isTypoOf } from "../../lib/suggest.js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import type { PayloadSchema } from "../../model/config/payload-schema.js";
import { Pattern } from "./pattern.js";

type SchemaInput = PayloadSchema["jsonSchema"];

// Ajv is loaded on first use, because most installations never need it. Jobs are synchronous, so
// they cannot use `import()`.
const load = createRequire(import.meta.url);

/**
 * A custom keyword that is added to every subschema, to charge the CPU budget as validation runs.
 */
const COST_KEYWORD = "x-relay-meter";
const SUBSCHEMA_KEYWORDS =
  /^(allOf|anyOf|oneOf|not|if|then|else|items|prefixItems|contains|propertyNames|(additional|unevaluated)(Items|Properties))$/;
const SCHEMA_MAP_KEYWORDS =
  /^(properties|patternProperties|definitions|\$defs|dependencies|dependentSchemas)$/;
/** Only the formats whose checks take linear time. */
const FORMATS = [
  "date",
  "time",
  "date-time",
  "email",
  "uri",
  "uuid",
  "ipv4",
  "ipv6",
  "hostname",
] as const;

const texts = new WeakMap<object, string>();
const compiled = new LRUCache<string, ValidateFunction>({
  maxSize: MB,
  sizeCalculation: (_, text) => text.length + 2000,
});

/** Describes the first violation, without quoting any value. Undefined if the payload is valid. */
export function schemaViolationOf(schema: SchemaInput, json: string): string | undefined {
  const text = textOf(schema);
  let validate = compiled.get(text);
  if (!validate) {
    chargeCpu(60 * text.length);
    validate = compile(text, false);
    compiled.set(text, validate);
  }
  chargeCpu(5 * json.length);
  try {
    return validate(JSON.parse(json)) ? undefined : describe(validate.errors?.[0]);
  } catch (error) {
    if (error instanceof RangeError) return "The schema refers to itself without end";
    throw error;
  }
}

/** Throws a `UserError` for a schema that is invalid or has a misspelt keyword. */
export function checkSchema(schema: SchemaInput): void {
  // Exceed any CPU budget, so that this always runs in a worker thread, which has a time limit.
  chargeCpu(Number.MAX_SAFE_INTEGER);
  try {
    const validate = compile(textOf(schema), true);
    for (const sample of [{}, [], "", 0]) validate(sample);
  } catch (error) {
    if (error instanceof UserError) throw error;
    if (error instanceof RangeError)
      throw new UserError("The schema refers to itself without end.");
    const hint =
      error instanceof Error && "missingRef" in error
        ? " Only a $ref within the schema works: nothing is fetched."
        : "";
    throw new UserError(
      `This is not a valid JSON Schema: ${messageOf(error).slice(0, 300)}.${hint}`,
    );
  }
}

function textOf(schema: SchemaInput): string {
  if (typeof schema === "string") return schema;
  const text = texts.get(schema) ?? JSON.stringify(schema);
  texts.set(schema, text);
  return text;
}

function compile(text: string, isBeingSaved: boolean): ValidateFunction {
  if (!isJsonObject(parseJson(text.trim()))) throw new UserError("A JSON Schema is an object.");
  const { $schema: parts, $async: _, ...schema }: JsonObject = JSON.parse(text.trim());
  const isOldDraft =
    parts === undefined ? /"items"\s*:\s*\[/.test(text) : !String(parts).includes("2020");
  const Validator: new (options: Options) => Ajv = load(isOldDraft ? "ajv" : "ajv/dist/2020");
  const regExp = Object.assign((source: string) => patternOf(source), { code: "re2" });
  const ajv = new Validator({
    strict: false,
    logger: false,
    meta: isBeingSaved,
    validateSchema: false,
    ownProperties: true,
    code: { regExp },
  });
  (load("ajv-formats") as FormatsPlugin)(ajv, { mode: "fast", formats: [...FORMATS] });
  if (isBeingSaved && !ajv.validateSchema(schema))
    throw new Error(ajv.errorsText(ajv.errors?.slice(0, 1), { dataVar: "schema" }));
  const keywords = Object.keys(ajv.RULES.keywords);
  ajv.addKeyword({
    keyword: COST_KEYWORD,
    before: "$ref",
    errors: false,
    validate: chargeForSubschema,
  });
  return ajv.compile(withCostKeywords(schema, isBeingSaved ? keywords : []) as JsonObject);
}

/**
 * Compiles a schema's pattern with RE2, which runs in linear time and writes \uXXXX as \x{XXXX}.
 */
function patternOf(source: string): { test(text: string): boolean; toString(): string } {
  try {
    const pattern = new Pattern(source.replace(/\\u([\da-f]{4})/gi, "\\x{$1}"));
    return { test: (text) => pattern.test(text), toString: () => source };
  } catch {
    throw new UserError(
      `The pattern ${source.slice(0, 100)} is not one that RE2 takes. It has no look-arounds or back-references.`,
    );
  }
}

/**
 * Adds the cost keyword to a schema and its subschemas. Throws for a likely misspelling of one of
 * `keywords`, which Ajv would silently ignore.
 */
function withCostKeywords(subschema: Json, keywords: readonly string[]): Json {
  if (Array.isArray(subschema)) return subschema.map((item) => withCostKeywords(item, keywords));
  if (!isJsonObject(subschema)) return subschema;
  const entries = Object.entries(subschema).map(([key, value]): [string, Json] => {
    const intended = !keywords.includes(key) && keywords.find((keyword) => isTypoOf(key, keyword));
    if (intended)
      throw new UserError(
        `"${key}" is not a JSON Schema keyword, and would be ignored. Did you mean "${intended}"?`,
      );
    if (SUBSCHEMA_KEYWORDS.test(key)) return [key, withCostKeywords(value, keywords)];
    if (!SCHEMA_MAP_KEYWORDS.test(key) || !isJsonObject(value)) return [key, value];
    return [
      key,
      Object.fromEntries(
        Object.entries(value).map(([name, each]) => [name, withCostKeywords(each, keywords)]),
      ),
    ];
  });
  const breadth =
    1 +
    [subschema.enum, subschema.required, subschema.properties].reduce<number>(
      (sum, each) => sum + Object.keys(each ?? {}).length,
      0,
    );
  return {
    ...Object.fromEntries(entries),
    [COST_KEYWORD]: { breadth, isQuadratic: subschema.uniqueItems === true },
  };
}

function chargeForSubschema(
  { breadth, isQuadratic }: { breadth: number; isQuadratic: boolean },
  data: unknown,
): boolean {
  const size =
    typeof data === "string" || Array.isArray(data)
      ? data.length
      : isJsonObject(data)
        ? Object.keys(data).length
        : 0;
  chargeCpu(20 + 5 * breadth + 2 * size + (isQuadratic ? 10 * size ** 2 : 0));
  return true;
}

function describe(error: ErrorObject | undefined): string {
  const { missingProperty, additionalProperty = error?.params.unevaluatedProperty } =
    error?.params ?? {};
  const steps = (error?.instancePath ?? "")
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
  const path = [
    ...steps.map((step) => (/^\d+$/.test(step) ? Number(step) : step)),
    ...[missingProperty ?? additionalProperty ?? []].flat(),
  ];
  const complaint = missingProperty
    ? "is missing"
    : additionalProperty
      ? "is not allowed"
      : error?.message;
  return `${describePath(path).slice(0, 200) || "The payload"} ${complaint}`.slice(0, 400);
}
