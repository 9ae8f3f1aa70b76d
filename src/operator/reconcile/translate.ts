import { z } from "zod";
import { parseInput, UserError } from "../../lib/errors.js";
import { randomSecret } from "../../lib/ids.js";
import { isJsonObject } from "../../lib/json.js";
import { SCOPES } from "../../model/config/api-key.js";
import { httpDestinationSchema } from "../../model/config/destination.js";
import { isUnverified, sourceSchema } from "../../model/config/source.js";
import { KINDS } from "../../model/config/workspace.js";
import { providerOf } from "../../providers/configured.js";
import { splitHookbaseFields, type UnsupportedField } from "../crds/hookbase-fields.js";
import type { ResourceRole } from "../crds/kinds.js";
import { agentSchema } from "../crds/specs.js";
import type { ObjectFields } from "../kube/objects.js";
import type { CustomResource } from "./cluster-cache.js";
import { keySelectorIn, secretOfKey, usesBootstrapKey } from "./credentials.js";
import type { KeySelector } from "./namespace-view.js";
import { ReconcileError } from "./reconcile-error.js";
import { nameInRelay } from "./references.js";
import { slugOf } from "./status.js";

/** The parts of a custom resource that a translation reads. */
export type Translatable = Pick<CustomResource, "role" | "name" | "spec" | "status">;

/** The Secrets and ConfigMaps that a spec refers to. `field` says what a value is needed for. */
export interface TranslationInputs<Resource = Translatable> {
  secretValue(selector: KeySelector, field?: string): Promise<string>;
  configMapValue(selector: KeySelector, field?: string): Promise<string>;
  readOwnedSecret(owner: Resource, selector: KeySelector): Promise<string | undefined>;
  writeOwnedSecret(owner: Resource, selector: KeySelector, value: string): Promise<void>;
}

/**
 * A custom resource being translated into the spec that the relay takes. Each step edits `spec` in
 * place, for example to replace a Secret or ConfigMap reference with its value.
 */
export interface Translation {
  readonly view: TranslationInputs;
  readonly resource: Translatable;
  readonly spec: ObjectFields;
  readonly unsupportedFields: UnsupportedField[];
  /** The Secret in which to store an API key or tunnel token that the relay issues. */
  tokenSecret?: KeySelector;
  /** Set when part of the spec is missing. The resource is still sent, but is not Ready. */
  partialFailure?: ReconcileError;
  /** Sentences for the message of the Ready condition. */
  notes?: string[];
}

type Step = (translation: Translation) => Promise<void> | void;

/** The translation steps of each kind. Any other kind only has its Secret references resolved. */
const STEPS: Partial<Record<ResourceRole, readonly Step[]>> = {
  sources: [keepSlug, readVerification, readIpLists, readSigningSecret],
  destinations: [readType, readTimeout, readHeaders, readUrl, readAuthentication],
  tunnels: [readAgent, readType, readHeaders, readAuthentication],
  transforms: [fromConfigMap("code")],
  schemas: [fromConfigMap("jsonSchema")],
  schedules: [readTimeout, readHeaders, readUrl, fromConfigMap("payload")],
  keys: [readKey],
};

const SUPPORTED_TYPES = ["http", "tunnel", "channel", "discord-webhook", "preview"];

export async function translate<Resource extends Translatable>(
  view: TranslationInputs<Resource>,
  resource: Resource,
): Promise<Translation> {
  const { own, unsupportedFields } = splitHookbaseFields(resource.role, resource.spec);
  const fatal = unsupportedFields.find(({ isFatal }) => isFatal);
  if (fatal) throw unsupportedError(fatal.field, resource.spec[fatal.field], fatal.instead);
  const { apiKeyRef: _, ...spec } = own;
  const translation = {
    view,
    resource,
    spec: { name: resource.name.slice(0, 100), ...spec },
    unsupportedFields,
  };
  for (const step of STEPS[resource.role] ?? [readDeclaredSecrets]) await step(translation);
  return translation;
}

async function readDeclaredSecrets(translation: Translation): Promise<void> {
  const { secrets = {} } = KINDS[nameInRelay(translation.resource).kind];
  for (const [field, spelling] of Object.entries(secrets))
    await readSecret(translation, spelling, field);
}

/** A relay that lost the source would otherwise derive a slug anew, and the URL could change. */
function keepSlug({ resource, spec }: Translation): void {
  const slug = slugOf(resource);
  if (slug !== undefined) spec.slug ??= slug;
}

function readVerification({ spec }: Translation): void {
  spec.verifySignature = take(spec, "rejectInvalidSignatures") ?? spec.verifySignature;
}

function readIpLists({ spec }: Translation): void {
  const mode = take(spec, "ipFilterMode");
  if (mode === "none" || mode === "denylist") delete spec.ipAllowlist;
  if (mode === "none" || mode === "allowlist") delete spec.ipDenylist;
}

const verifyingSchema = z.object(
  sourceSchema.pick({ provider: true, verificationConfig: true, secret: true }).shape,
);

/**
 * Resolves a source's signing secret, or generates one if Relay is to choose it. A generated secret
 * is written to its Secret before it is sent to the relay, so that a crash cannot lose it.
 */
async function readSigningSecret(translation: Translation): Promise<void> {
  const { view, resource, spec } = translation;
  const source = parseInput(verifyingSchema, spec);
  const isIssuedBySender = providerOf(source).secretFrom === "sender";
  if (spec.signingSecretRef !== undefined) {
    return readSecret(translation, "signingSecretRef", "signingSecret").catch((error: unknown) => {
      // A sender that issues the secret shows it only once it has the source's URL, so the source
      // is created without the secret.
      if (!isIssuedBySender || !(error instanceof ReconcileError)) throw error;
      translation.partialFailure = error;
      delete spec.signingSecretRef;
    });
  }
  const inline = { ...source, ...source.verificationConfig };
  const hasInlineSecret = inline.secret !== undefined || "token" in inline;
  if (isIssuedBySender || hasInlineSecret || spec.verifySignature === false || isUnverified(source))
    return;
  const selector = { name: `${resource.name}-signing-secret`, key: "signingSecret" };
  const stored = await view.readOwnedSecret(resource, selector);
  const value = stored ?? randomSecret();
  if (!stored) await view.writeOwnedSecret(resource, selector, value);
  spec.signingSecretRef = { value };
  translation.notes = [`The signing secret for senders is in the Secret "${selector.name}".`];
}

function readAgent({ spec }: Translation): void {
  for (const field of Object.keys(agentSchema.shape)) delete spec[field];
  spec.type = "tunnel";
}

function readType(translation: Translation): void {
  const { spec, resource } = translation;
  const { type = "http" } = spec;
  if (!SUPPORTED_TYPES.includes(String(type)))
    throw unsupportedError("type", type, `Use one of: ${SUPPORTED_TYPES.join(", ")}.`);
  // The mutating webhook added this default while the destination's type was still http.
  if (type !== "http" && spec.method === "POST") delete spec.method;
  if (type !== "tunnel") return;
  spec.authTokenSecretRef ??= { name: `${resource.name}-tunnel-auth` };
  translation.tokenSecret = keySelectorIn(spec, "authTokenSecretRef", "authToken");
  delete spec.authTokenSecretRef;
}

function readTimeout({ spec, unsupportedFields }: Translation): void {
  if (httpDestinationSchema.shape.timeoutMs.safeParse(spec.timeoutMs).success) return;
  spec.timeoutMs = Math.min(Math.max(Number(spec.timeoutMs), 100), 60_000);
  unsupportedFields.push({
    field: "timeoutMs",
    instead: `The timeout is ${spec.timeoutMs} ms, the nearest that Relay allows.`,
  });
}

async function readHeaders({ view, spec }: Translation): Promise<void> {
  if (!isJsonObject(spec.headers)) return;
  const headers: ObjectFields = { ...spec.headers };
  for (const [name, value] of Object.entries(headers)) {
    if (!isJsonObject(value)) continue;
    const field = `headers.${name}`;
    headers[name] = {
      value: await view.secretValue(keySelectorIn({ [field]: value }, field, name)),
    };
  }
  spec.headers = headers;
}

function readUrl(translation: Translation): Promise<void> {
  return readSecret(translation, "urlSecretRef", "url");
}

/**
 * Resolves a destination's credentials. Where authSecretRef names no key, the Secret is read by
 * Hookbase's key names for that authType.
 */
async function readAuthentication(translation: Translation): Promise<void> {
  const { view, spec } = translation;
  await readSecret(translation, "signingSecretRef", "signingSecret");
  const type = String(spec.authType).toLowerCase();
  const isHeader = type === "api_key" || type === "custom_header";
  if (!isHeader && spec.authSecretRef === undefined) return;
  const { name, key } = keySelectorIn(spec, "authSecretRef", "");
  const read = (each: string): Promise<string> => view.secretValue({ name, key: each });
  if (isHeader) {
    const header = { [await read("headerName")]: { value: await read("headerValue") } };
    spec.headers = { ...(isJsonObject(spec.headers) && spec.headers), ...header };
    delete spec.authType;
    delete spec.authSecretRef;
  } else if (type === "basic" && !key)
    spec.authSecretRef = { value: `${await read("username")}:${await read("password")}` };
  else
    spec.authSecretRef = {
      value: await view.secretValue({ name, key: key || "token" }, "authSecretRef"),
    };
}

function fromConfigMap(field: string): Step {
  const from = `${field}From`;
  return async ({ view, spec }) => {
    if (spec[from] === undefined) return;
    if (spec[field]) throw new UserError(`Give this or ${field}, not both.`, undefined, [from]);
    spec[field] = await view.configMapValue(keySelectorIn(spec, from, field), field);
    delete spec[from];
  };
}

function readKey(translation: Translation): void {
  const { resource, spec, unsupportedFields } = translation;
  translation.tokenSecret = secretOfKey(resource);
  delete spec.secretRef;
  delete spec.bootstrapAPIKeySecretRef;
  if (!Array.isArray(spec.scopes) || spec.scopes.length === 0) return void delete spec.scopes;

  const requested = spec.scopes.map((scope) => ({ scope, own: scopesFor(String(scope)) }));
  const scopes = requested.flatMap(({ own }) => own);
  const unknown = requested.filter(({ own }) => own.length === 0).map(({ scope }) => scope);
  // If every scope is unknown, send them unchanged: the relay's error lists the valid scopes.
  if (scopes.length === 0) return;
  if (unknown.length > 0)
    unsupportedFields.push({
      field: "scopes",
      instead: `The key has no ${unknown.join(", ")}: Relay has no such scope.`,
    });
  if (usesBootstrapKey(resource) && scopes.some((scope) => scope.startsWith("keys:"))) {
    throw new UserError(
      "A key with keys: scopes is as powerful as the operator's own. Leave those scopes out, or give a bootstrapAPIKeySecretRef.",
      undefined,
      ["scopes"],
    );
  }
  spec.scopes = scopes;
}

/**
 * Maps a scope to Relay's scopes. Hookbase's `deliveries:` means `events:`, and its bare `read` or
 * `write` means that access to everything except keys.
 */
function scopesFor(typed: string): string[] {
  const wanted = typed
    .trim()
    .toLowerCase()
    .replace(/^deliveries:/, "events:");
  // A bare `read` leaves out metrics, which an older bootstrap key could not grant.
  return SCOPES.filter(
    (scope) =>
      scope === wanted || (scope.endsWith(`:${wanted}`) && !/^(keys|metrics):/.test(scope)),
  );
}

async function readSecret(
  { view, spec }: Translation,
  field: string,
  defaultKey: string,
): Promise<void> {
  if (spec[field] !== undefined)
    spec[field] = { value: await view.secretValue(keySelectorIn(spec, field, defaultKey), field) };
}

function take(spec: ObjectFields, field: string): unknown {
  const value = spec[field];
  delete spec[field];
  return value;
}

function unsupportedError(field: string, value: unknown, remedy: string): ReconcileError {
  return new ReconcileError(
    "Unsupported",
    `spec.${field}: Relay does not support "${value}". ${remedy}`,
  );
}
