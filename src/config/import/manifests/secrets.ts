import { existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { parseInput, UserError } from "../../../lib/errors.js";
import { readEnvironment, type Settings } from "../../../settings/settings.js";
import { readTextFile } from "../common/text-file.js";

// Slashes and a leading dot are forbidden, so that a name or key cannot escape the secrets folder.
const pathSegment = z.string().regex(/^\w[\w.-]*$/, "Use letters, digits, _, . and - only.");
export const secretRefSchema = z.strictObject(
  { name: pathSegment, key: pathSegment },
  "Write it as {name: ..., key: ...}.",
);
export type SecretRef = z.output<typeof secretRefSchema>;

/** Where secrets come from when no `Secret` document has them. */
export interface SecretStore {
  /** `field` is the input field that the secret is for. */
  find(ref: SecretRef, field: string): string | undefined;
  /** Describes the other places where the secret could be put, for the "not found" error. */
  alternatives(ref: SecretRef): string;
}

/** For files from chat and the API, which must never read the relay's own folders or environment. */
export const NO_SECRETS: SecretStore = { find: () => undefined, alternatives: () => "" };

/** The secret store for the operator's manifests: `SECRETS_DIR`, then the environment. */
export function localSecretsOf({ SECRETS_DIR }: Settings): SecretStore {
  return hostSecrets(SECRETS_DIR, readEnvironment(process.env));
}

export function hostSecrets(
  folder: string,
  environment: Readonly<Record<string, string | undefined>>,
): SecretStore {
  const fileOf = ({ name, key }: SecretRef): string => join(folder, name, key);
  const variableOf = ({ name, key }: SecretRef): string =>
    `${name}_${key}`.replace(/\W/g, "_").toUpperCase();
  return {
    find: (ref) =>
      existsSync(fileOf(ref))
        ? readTextFile(fileOf(ref)).text.trim()
        : environment[variableOf(ref)],
    alternatives: (ref) => `, in the file ${fileOf(ref)}, or in the variable ${variableOf(ref)}`,
  };
}

const BASE64_HINT = "This is not base64. Put plain text under stringData.";

export const secretDocumentSchema = z.strictObject({
  apiVersion: z.literal("v1"),
  kind: z.literal("Secret"),
  metadata: z.looseObject({ name: z.string() }),
  type: z.string().optional(),
  immutable: z.boolean().optional(),
  data: z
    .record(
      z.string(),
      z
        .string()
        .transform((text) => text.replace(/\s/g, ""))
        .pipe(z.base64(BASE64_HINT))
        .transform((text) => Buffer.from(text, "base64").toString()),
    )
    .nullish(),
  stringData: z.record(z.string(), z.string()).nullish(),
});
type SecretDocument = z.output<typeof secretDocumentSchema>;

export type ResolveSecret = (reference: unknown, field: string) => string;

export function secretResolver(
  documents: readonly SecretDocument[],
  store: SecretStore,
): ResolveSecret {
  const fromDocuments = ({ name, key }: SecretRef): string | undefined =>
    documents
      .filter(({ metadata }) => metadata.name === name)
      .flatMap(({ data, stringData }) => [data ?? {}, stringData ?? {}])
      .findLast((values) => Object.hasOwn(values, key))?.[key];
  return (reference, field) => {
    const ref = parseInput(secretRefSchema, reference);
    const secret = (fromDocuments(ref) ?? store.find(ref, field))?.trim();
    if (secret) return secret;
    throw new UserError(
      `The secret "${ref.name}" has no key "${ref.key}". Put it in a v1 Secret document${store.alternatives(ref)}.`,
    );
  };
}
