import { checkAlone } from "../config/import/manifests/check-alone.js";
import { Sandbox } from "../engine/transforms/sandbox.js";
import { parseInput } from "../lib/errors.js";
import type { ResourceDeclaration } from "../model/config/namespace.js";
import { configSchema } from "./crds/specs.js";
import { keySelectorIn } from "./reconcile/credentials.js";
import { checkSecretName } from "./reconcile/namespace-view.js";
import { nameInRelay } from "./reconcile/references.js";
import { type Translatable, type TranslationInputs, translate } from "./reconcile/translate.js";
import { agentSpecOf } from "./reconcile/tunnels.js";

const sandbox = new Sandbox();

const ANY_VALUE = "aValueThatIsNotKnownYet";
/** For each field that needs more than `ANY_VALUE`, a value that the relay accepts. */
const VALID_VALUES: Readonly<Record<string, string>> = {
  urlSecretRef: "https://example.com/",
  authSecretRef: "user:password",
  code: "function transform(payload) { return payload; }",
  jsonSchema: '{"type": "object"}',
};

/** Secrets and ConfigMaps may be applied after the resource, so their contents are never judged. */
const STAND_INS: TranslationInputs = {
  secretValue: async (_selector, field = "") => VALID_VALUES[field] ?? ANY_VALUE,
  configMapValue: async (_selector, field = "") => VALID_VALUES[field] ?? ANY_VALUE,
  async readOwnedSecret(_owner, { name }) {
    checkSecretName(name);
    return ANY_VALUE;
  },
  async writeOwnedSecret() {},
};

/**
 * Takes a custom resource through the operator's and the relay's own checks, without reading or
 * writing anything. Throws the error that its status would get. `previous` is the version that the
 * relay has, if any.
 */
export async function checkSpec(resource: Translatable, previous?: Translatable): Promise<void> {
  const { role, spec } = resource;
  if (role === "configs") return void parseInput(configSchema, spec);
  if (role === "tunnels") agentSpecOf(spec);
  for (const field of ["apiKeyRef", "bootstrapAPIKeySecretRef"])
    if (spec[field] !== undefined) keySelectorIn(spec, field, "");
  await checkAlone(
    await declarationOf(resource),
    previous && (await declarationOf(previous).catch(() => undefined)),
    (code) => sandbox.compile(code),
  );
}

async function declarationOf(resource: Translatable): Promise<ResourceDeclaration> {
  return { ...nameInRelay(resource), spec: (await translate(STAND_INS, resource)).spec };
}
