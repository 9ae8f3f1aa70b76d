import { z } from "zod";
import { mapInSteps, runStep } from "../../../lib/concurrency/main-thread.js";
import { describePath, parseInput, UserError, within } from "../../../lib/errors.js";
import { isJsonObject } from "../../../lib/json.js";
import { didYouMean } from "../../../lib/suggest.js";
import type { ResourceDeclaration } from "../../../model/config/namespace.js";
import { CONFIG_KINDS, type ConfigKind, KINDS } from "../../../model/config/workspace.js";
import { type Declaration, MANAGED_BY_FILE } from "../../resources/namespaces/reconcile.js";
import type { Configuration } from "../common/configuration.js";
import { type LocatedDocument, type ParsedManifests, unpack, withLocation } from "./documents.js";
import { API_VERSION, API_VERSIONS, KIND_ALIASES, LISTED_KINDS } from "./kinds.js";
import {
  type ResolveSecret,
  type SecretStore,
  secretDocumentSchema,
  secretResolver,
} from "./secrets.js";
import { type Resolvers, specToInput } from "./spec-to-input.js";

/** The owner of the resources that `relay apply` and manifest imports create. */
const MANIFEST_OWNER = "manifests";

const KIND_LIST = LISTED_KINDS.map((kind) => KINDS[kind].manifestKind);
const ignoredMap = z.record(z.string(), z.unknown()).nullish();

const manifestSchema = z.strictObject(
  {
    kind: z.string().transform((typed, context) => {
      const kind =
        CONFIG_KINDS.find((each) => KINDS[each].manifestKind === typed) ?? KIND_ALIASES.get(typed);
      if (kind) return kind;
      context.addIssue(
        `Unknown kind "${typed}".${didYouMean(typed, [...KIND_LIST, "Secret"]) || ` Use one of: ${KIND_LIST.join(", ")}.`}`,
      );
      return z.NEVER;
    }),
    apiVersion: z.enum(API_VERSIONS, `Use ${API_VERSION}.`),
    metadata: z.strictObject({
      name: z
        .string()
        .regex(
          /^\w[\w.-]{0,252}$/,
          "Use letters, digits, _, . and - only. spec.name can be any text.",
        ),
      namespace: z.string().nullish(),
      labels: ignoredMap,
      annotations: ignoredMap,
    }),
    spec: z.record(z.string(), z.unknown()).nullish(),
    status: ignoredMap,
  },
  {
    error: ({ code }) =>
      code === "invalid_type" ? "A manifest has apiVersion, kind, metadata and spec." : undefined,
  },
);

/** Reads manifests from any number of files. Their order does not matter. */
export async function readManifests(
  workspaceId: string,
  parsed: ParsedManifests,
  store: SecretStore,
): Promise<Configuration> {
  const documents = await mapInSteps(workspaceId, parsed.documents, unpack);
  const isSecret = ({ value }: LocatedDocument): boolean =>
    isJsonObject(value) && value.kind === "Secret";
  const secrets = await mapInSteps(workspaceId, documents.filter(isSecret), (each) =>
    withLocation(each, () => parseInput(secretDocumentSchema, each.value)),
  );
  const resolveSecret = secretResolver(secrets, store);

  const declarations = new Map<string, Declaration>();
  for (const document of documents.filter((each) => !isSecret(each))) {
    const declaration = await runStep(workspaceId, () =>
      withLocation(document, () => declare(document, resolveSecret)),
    );
    const identity = `${declaration.kind} ${declaration.key}`;
    const duplicate = declarations.get(identity);
    if (duplicate) {
      throw new UserError(
        `${document.locate(["metadata", "name"])}: "${declaration.key}" is used already, in ${duplicate.locate([])}.`,
      );
    }
    declarations.set(identity, declaration);
  }
  // With pruning, a file that was emptied by accident would remove everything.
  if (declarations.size === 0)
    throw new UserError(`There is no manifest in ${parsed.names.join(", ")}.`);

  return {
    notes: [],
    plan: async (_workspace, { by, prune = false, set }) => ({
      declarations: [...declarations.values()],
      ...(by === "file"
        ? { owner: MANAGED_BY_FILE, prune: true }
        : { owner: MANIFEST_OWNER, prune, set }),
    }),
  };
}

function declare({ value, locate }: LocatedDocument, resolveSecret: ResolveSecret): Declaration {
  const { kind, metadata, spec } = parseInput(manifestSchema, value);
  return within(["spec"], () =>
    declarationOf(kind, metadata.name, spec ?? {}, {
      resolveSecret,
      keyOf: (name) => name,
      locate: (path) => locate(["spec", ...path]),
    }),
  );
}

const givenSecret = z.strictObject({ value: z.string() }, "Write it as {value: ...}.");

/** Turns what a Kubernetes namespace sends into a declaration. Its secrets come as values. */
export function namespacedDeclarationOf(
  kind: ConfigKind,
  { name, spec }: ResourceDeclaration,
  keyOf: Resolvers["keyOf"],
): Declaration {
  return declarationOf(kind, name, spec, {
    resolveSecret: (given) => parseInput(givenSecret, given).value,
    keyOf,
    locate: (path) => describePath(["spec", ...path]),
  });
}

/**
 * Turns a manifest's spec into a declaration. `locate` describes where a spec field was written.
 */
function declarationOf(
  kind: ConfigKind,
  name: string,
  spec: Record<string, unknown>,
  { locate, ...resolvers }: Resolvers & Pick<Declaration, "locate">,
): Declaration {
  const { input, spelledAs, givenAsSecrets } = specToInput(kind, spec, resolvers);
  return {
    kind,
    key: resolvers.keyOf(name),
    input: { name: name.slice(0, 100), ...input },
    internal: givenAsSecrets.length > 0 ? { secretFields: givenAsSecrets } : {},
    locate: (path) =>
      locate(
        path.map(
          (step) => spelledAs.get(step) ?? (step === "destinationId" ? "destinationRef" : step),
        ),
      ),
  };
}
