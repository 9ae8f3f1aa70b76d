import { z } from "zod";
import { parseInput, UserError, within } from "../../../lib/errors.js";
import { isJsonObject } from "../../../lib/json.js";
import { closest } from "../../../lib/suggest.js";
import { type ConfigKind, KINDS } from "../../../model/config/workspace.js";
import { Ref } from "../../resources/namespaces/reconcile.js";
import { referenceFieldsOf, referenceSchema } from "./kinds.js";
import type { ResolveSecret } from "./secrets.js";

type Fields = Record<string, unknown>;

export interface TranslatedSpec {
  input: Fields;
  /** Maps an input field to its name in the spec, where the two differ. */
  spelledAs: Map<PropertyKey, string>;
  /** The URL and headers that were given by secret reference, and so must be masked. */
  givenAsSecrets: string[];
}

export interface Resolvers {
  resolveSecret: ResolveSecret;
  /** Returns the key of the resource that a reference names. */
  keyOf(name: string): string;
}

/** Turns a spec into the API's input format. The catalog then validates it like any API input. */
export function specToInput(
  kind: ConfigKind,
  spec: Fields,
  { resolveSecret, keyOf }: Resolvers,
): TranslatedSpec {
  // An empty reference is often an unset template variable. Ignoring it would make a route match
  // every event.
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
  const specOnlyFields = [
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
    specOnlyFields.push(...spellings);
  }
  const headers = Object.entries(isJsonObject(input.headers) ? input.headers : {});
  const givenAsSecrets = [
    ...(spelledAs.has("url") ? ["url"] : []),
    ...headers.filter(([, value]) => isJsonObject(value)).map(([name]) => `headers.${name}`),
  ];
  if (kind === "sources") translateSource(input, keyOf);
  // Hookbase uses a schema's slug in its URLs. Relay does not, so the field is ignored.
  if (kind === "schemas") delete input.slug;
  if ((kind === "destinations" || kind === "schedules") && isJsonObject(input.headers))
    input.headers = resolveHeaders(input.headers, resolveSecret);
  refuseNearMisses(input, specOnlyFields);
  return { input, spelledAs, givenAsSecrets };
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

/**
 * Rejects misspellings of fields that exist only in specs. The catalog would reject them too, but
 * could not suggest the right name.
 */
function refuseNearMisses(input: Fields, specOnlyFields: readonly string[]): void {
  for (const field of Object.keys(input).filter((each) => /ref|verify/i.test(each))) {
    const guess = closest(field, specOnlyFields);
    if (guess)
      throw new UserError(
        `Unknown field "${field}". Did you mean "${guess}"?`,
        "VALIDATION_ERROR",
        [field],
      );
  }
}
