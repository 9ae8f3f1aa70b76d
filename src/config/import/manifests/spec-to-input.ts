import { z } from "zod";
import { parseInput, UserError, within } from "../../../lib/errors.js";
import { isJsonObject } from "../../../lib/json.js";
import { closest } from "../../../lib/suggest.js";
import { type ConfigKind, KINDS } from "../../../model/config/workspace.js";
import { Ref } from "../../resources/reconcile.js";
import { referenceFieldsOf, referenceSchema } from "./kinds.js";
import type { ResolveSecret } from "./secrets.js";

type Fields = Record<string, unknown>;

export interface TranslatedSpec {
  input: Fields;
  /** The spec's name for each field of the input that it names otherwise. */
  spelledAs: Map<PropertyKey, string>;
  /** Fields that do not look like secrets, but were given as such. */
  hidden: string[];
}

export interface Resolvers {
  resolveSecret: ResolveSecret;
  /** The key of the thing that a reference names. */
  keyOf(name: string): string;
}

/** Turns a spec into the input that the API takes. The catalog checks the rest, as it does there. */
export function specToInput(
  kind: ConfigKind,
  spec: Fields,
  { resolveSecret, keyOf }: Resolvers,
): TranslatedSpec {
  // Often a template variable that was not set. Passed over, it would open a route to everything.
  const blank = Object.keys(spec).find((field) => /Refs?$/.test(field) && spec[field] === null);
  if (blank)
    throw new UserError("This is empty. Give a name, or remove the line.", "VALIDATION_ERROR", [
      blank,
    ]);
  const input: Fields = Object.fromEntries(
    Object.entries(spec).filter(([, value]) => value !== null),
  );
  const spelledAs = new Map<PropertyKey, string>();
  const secretFields = Object.entries(KINDS[kind].secrets ?? {});
  const ownFields = [
    ...secretFields.map(([, spelling]) => spelling),
    ...(kind === "sources" ? ["verifySignature"] : []),
  ];

  const move = (from: string, to: string, convert: (value: unknown) => unknown): void => {
    if (input[from] === undefined) return;
    if (input[to] !== undefined)
      throw new UserError(
        `Give this or ${spelledAs.get(to) ?? to}, not both.`,
        "VALIDATION_ERROR",
        [from],
      );
    input[to] = within([from], () => convert(input[from]));
    delete input[from];
    spelledAs.set(to, from);
  };

  for (const [field, spelling] of secretFields)
    move(spelling, field, (reference) => resolveSecret(reference, field));
  for (const { field, target, spellings } of referenceFieldsOf(kind)) {
    const refer = (name: unknown): Ref => new Ref(target, keyOf(parseInput(referenceSchema, name)));
    for (const spelling of spellings) {
      move(spelling, field, (value) =>
        field.endsWith("s") ? [value].flat().map(refer) : refer(value),
      );
    }
    if (!spelledAs.has(field)) spelledAs.set(field, spellings[0]);
    ownFields.push(...spellings);
  }
  const headers = Object.entries(isJsonObject(input.headers) ? input.headers : {});
  const hidden = [
    ...(spelledAs.has("url") ? ["url"] : []),
    ...headers.filter(([, value]) => isJsonObject(value)).map(([name]) => `headers.${name}`),
  ];
  if (kind === "sources") translateSource(input, keyOf);
  // Hookbase names a schema in its URLs, and Relay has no such use for one.
  if (kind === "schemas") delete input.slug;
  if ((kind === "destinations" || kind === "schedules") && isJsonObject(input.headers))
    input.headers = resolveHeaders(input.headers, resolveSecret);
  refuseNearMisses(input, ownFields);
  return { input, spelledAs, hidden };
}

function translateSource(input: Fields, keyOf: Resolvers["keyOf"]): void {
  const verifies = within(["verifySignature"], () =>
    parseInput(z.boolean("Write true or false.").default(true), input.verifySignature),
  );
  delete input.verifySignature;
  if (!verifies) input.verificationConfig = { type: "none" };

  if (!isJsonObject(input.silenceAlarm)) return;
  const { destinationRef, ...alarm } = input.silenceAlarm;
  const name = within(["silenceAlarm", "destinationRef"], () =>
    parseInput(referenceSchema, destinationRef),
  );
  input.silenceAlarm = { ...alarm, destinationId: new Ref("destinations", keyOf(name)) };
}

function resolveHeaders(headers: Fields, resolveSecret: ResolveSecret): Fields {
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [
      name,
      isJsonObject(value)
        ? within(["headers", name], () => resolveSecret(value, "headers"))
        : value,
    ]),
  );
}

/** The catalog would call these unknown too, but it does not know the fields that were meant. */
function refuseNearMisses(input: Fields, ownFields: readonly string[]): void {
  for (const field of Object.keys(input).filter((each) => /ref|verify/i.test(each))) {
    const guess = closest(field, ownFields);
    if (guess)
      throw new UserError(
        `Unknown field "${field}". Did you mean "${guess}"?`,
        "VALIDATION_ERROR",
        [field],
      );
  }
}
