import { createRequire } from "node:module";
import type { Ajv, ErrorObject, Options, ValidateFunction } from "ajv";
import type { FormatsPlugin } from "ajv-formats";
import { LRUCache } from "lru-cache";
import { describePath, messageOf, UserError } from "../../lib/errors.js";
import { isJsonObject, type Json, type JsonObject, parseJson } from "../../lib/json.js";
import { MB } from "../../lib/size.js";
import { isSlipOf } from "../../lib/suggest.js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import type { PayloadSchema } from "../../model/config/payload-schema.js";
import { Pattern } from "./pattern.js";

type Given = PayloadSchema["jsonSchema"];

// Jobs cannot wait for an import, and most installations never need these.
const load = createRequire(import.meta.url);

/** A keyword of Relay's own in each part of a schema, by which the part says what it costs. */
const METER = "x-relay-meter";
const HOLDS_SCHEMAS =
  /^(allOf|anyOf|oneOf|not|if|then|else|items|prefixItems|contains|propertyNames|(additional|unevaluated)(Items|Properties))$/;
const NAMES_SCHEMAS =
  /^(properties|patternProperties|definitions|\$defs|dependencies|dependentSchemas)$/;
/** Those whose checks take linear time. */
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

/** The field that does not fit, and why. It quotes no value. Undefined when all fits. */
export function schemaViolationOf(schema: Given, json: string): string | undefined {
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

/** Throws a `UserError` for a schema that is broken, or that would let a slip pass in silence. */
export function checkSchema(schema: Given): void {
  // Always in a side thread, which has a limit on time.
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
    throw new UserError(`This is no valid JSON Schema: ${messageOf(error).slice(0, 300)}.${hint}`);
  }
}

function textOf(schema: Given): string {
  if (typeof schema === "string") return schema;
  const text = texts.get(schema) ?? JSON.stringify(schema);
  texts.set(schema, text);
  return text;
}

function compile(text: string, isNew: boolean): ValidateFunction {
  if (!isJsonObject(parseJson(text.trim()))) throw new UserError("A JSON Schema is an object.");
  const { $schema: draft, $async: _, ...schema }: JsonObject = JSON.parse(text.trim());
  const isOld =
    draft === undefined ? /"items"\s*:\s*\[/.test(text) : !String(draft).includes("2020");
  const Validator: new (options: Options) => Ajv = load(isOld ? "ajv" : "ajv/dist/2020");
  const regExp = Object.assign((source: string) => patternOf(source), { code: "re2" });
  const ajv = new Validator({
    strict: false,
    logger: false,
    meta: isNew,
    validateSchema: false,
    ownProperties: true,
    code: { regExp },
  });
  (load("ajv-formats") as FormatsPlugin)(ajv, { mode: "fast", formats: [...FORMATS] });
  if (isNew && !ajv.validateSchema(schema))
    throw new Error(ajv.errorsText(ajv.errors?.slice(0, 1), { dataVar: "schema" }));
  const keywords = Object.keys(ajv.RULES.keywords);
  ajv.addKeyword({ keyword: METER, before: "$ref", errors: false, validate: meter });
  return ajv.compile(metered(schema, isNew ? keywords : []) as JsonObject);
}

/** On RE2, which takes linear time, and spells a code point another way. */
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

function metered(part: Json, keywords: readonly string[]): Json {
  if (Array.isArray(part)) return part.map((item) => metered(item, keywords));
  if (!isJsonObject(part)) return part;
  const entries = Object.entries(part).map(([key, value]): [string, Json] => {
    const meant = !keywords.includes(key) && keywords.find((keyword) => isSlipOf(key, keyword));
    if (meant)
      throw new UserError(
        `"${key}" is no keyword, and would be passed over. Did you mean "${meant}"?`,
      );
    if (HOLDS_SCHEMAS.test(key)) return [key, metered(value, keywords)];
    if (!NAMES_SCHEMAS.test(key) || !isJsonObject(value)) return [key, value];
    return [
      key,
      Object.fromEntries(
        Object.entries(value).map(([name, each]) => [name, metered(each, keywords)]),
      ),
    ];
  });
  const breadth =
    1 +
    [part.enum, part.required, part.properties].reduce<number>(
      (sum, each) => sum + Object.keys(each ?? {}).length,
      0,
    );
  return {
    ...Object.fromEntries(entries),
    [METER]: { breadth, isSquare: part.uniqueItems === true },
  };
}

function meter(
  { breadth, isSquare }: { breadth: number; isSquare: boolean },
  data: unknown,
): boolean {
  const size =
    typeof data === "string" || Array.isArray(data)
      ? data.length
      : isJsonObject(data)
        ? Object.keys(data).length
        : 0;
  chargeCpu(20 + 5 * breadth + 2 * size + (isSquare ? 10 * size ** 2 : 0));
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
