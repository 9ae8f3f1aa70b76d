import { z } from "zod";
import { parseInput, UserError } from "../../lib/errors.js";
import { randomSecret } from "../../lib/ids.js";
import { isJsonObject } from "../../lib/json.js";
import { SCOPES } from "../../model/config/api-key.js";
import { httpDestinationSchema } from "../../model/config/destination.js";
import { isUnverified, sourceSchema } from "../../model/config/source.js";
import { KINDS } from "../../model/config/workspace.js";
import { providerOf } from "../../providers/configured.js";
import { sortOut, type Unmet } from "../crds/foreign-fields.js";
import type { ResourceRole } from "../crds/kinds.js";
import { agentSchema } from "../crds/specs.js";
import type { ObjectFields } from "../kube/objects.js";
import type { Resource } from "./cluster.js";
import { addressIn, secretOfKey, usesBootstrapKey } from "./credentials.js";
import type { Dependencies, KeyAddress } from "./dependencies.js";
import { Obstacle } from "./obstacle.js";
import { nameInRelay } from "./references.js";

/** A resource on its way to being a manifest's spec, with its Secrets and ConfigMaps read. */
export interface Translation {
  readonly here: Dependencies;
  readonly resource: Resource;
  readonly spec: ObjectFields;
  readonly unmet: Unmet[];
  /** Where a token that the relay makes is kept. */
  tokenSecret?: KeyAddress;
  /** It goes to the relay all the same, but is not all that the spec says. */
  shortfall?: Obstacle;
  notes?: string[];
}

type Step = (translation: Translation) => Promise<void> | void;

/** A kind without an entry only has its declared secrets read. */
const STEPS: Partial<Record<ResourceRole, readonly Step[]>> = {
  sources: [readVerification, readAddressLists, readSigningSecret],
  destinations: [readType, readTimeout, readHeaders, readUrl, readAuthentication],
  tunnels: [readAgent, readType, readHeaders, readAuthentication],
  transforms: [fromConfigMap("code")],
  schemas: [fromConfigMap("jsonSchema")],
  schedules: [readTimeout, readHeaders, readUrl, fromConfigMap("payload")],
  routes: [({ spec }) => void take(spec, "isActive")],
  keys: [readKey],
};

const OWN_TYPES = ["http", "tunnel", "channel", "discord-webhook", "preview"];

export async function translate(here: Dependencies, resource: Resource): Promise<Translation> {
  const { own, unmet } = sortOut(resource.role, resource.spec);
  const vital = unmet.find(({ isVital }) => isVital);
  if (vital) throw unsupported(vital.field, resource.spec[vital.field], vital.instead);
  const { apiKeyRef: _, ...spec } = own;
  const translation = {
    here,
    resource,
    spec: { name: resource.name.slice(0, 100), ...spec },
    unmet,
  };
  for (const step of STEPS[resource.role] ?? [readDeclaredSecrets]) await step(translation);
  return translation;
}

async function readDeclaredSecrets(translation: Translation): Promise<void> {
  const { secrets = {} } = KINDS[nameInRelay(translation.resource).kind];
  for (const [field, spelling] of Object.entries(secrets))
    await readSecret(translation, spelling, field);
}

function readVerification({ spec }: Translation): void {
  spec.verifySignature = take(spec, "rejectInvalidSignatures") ?? spec.verifySignature;
}

function readAddressLists({ spec }: Translation): void {
  const mode = take(spec, "ipFilterMode");
  if (mode === "none" || mode === "denylist") delete spec.ipAllowlist;
  if (mode === "none" || mode === "allowlist") delete spec.ipDenylist;
}

const verifyingSchema = z.object(
  sourceSchema.pick({ provider: true, verificationConfig: true, secret: true }).shape,
);

/** A secret that is Relay's to make is stored first and sent afterwards, so that no crash loses it. */
async function readSigningSecret(translation: Translation): Promise<void> {
  const { here, resource, spec } = translation;
  const source = parseInput(verifyingSchema, spec);
  const isSenders = providerOf(source).secretFrom === "sender";
  if (spec.signingSecretRef !== undefined) {
    return readSecret(translation, "signingSecretRef", "signingSecret").catch((error: unknown) => {
      // Such a sender shows its secret only once it has the URL.
      if (!isSenders || !(error instanceof Obstacle)) throw error;
      translation.shortfall = error;
      delete spec.signingSecretRef;
    });
  }
  const inline = { ...source, ...source.verificationConfig };
  const hasOne = inline.secret !== undefined || "token" in inline;
  if (isSenders || hasOne || spec.verifySignature === false || isUnverified(source)) return;
  const address = { name: `${resource.name}-signing-secret`, key: "signingSecret" };
  const kept = await here.kept(resource, address);
  const value = kept ?? randomSecret();
  if (!kept) await here.keep(resource, address, value);
  spec.signingSecretRef = { value };
  translation.notes = [`Senders sign with what is in the Secret "${address.name}".`];
}

function readAgent({ spec }: Translation): void {
  for (const field of Object.keys(agentSchema.shape)) delete spec[field];
  spec.type = "tunnel";
}

function readType(translation: Translation): void {
  const { spec, resource } = translation;
  const { type = "http" } = spec;
  if (!OWN_TYPES.includes(String(type)))
    throw unsupported("type", type, `Use one of: ${OWN_TYPES.join(", ")}.`);
  // Admission gave it this while it was of another type.
  if (type !== "http" && spec.method === "POST") delete spec.method;
  if (type !== "tunnel") return;
  spec.authTokenSecretRef ??= { name: `${resource.name}-tunnel-auth` };
  translation.tokenSecret = addressIn(spec, "authTokenSecretRef", "authToken");
  delete spec.authTokenSecretRef;
}

function readTimeout({ spec, unmet }: Translation): void {
  if (httpDestinationSchema.shape.timeoutMs.safeParse(spec.timeoutMs).success) return;
  spec.timeoutMs = Math.min(Math.max(Number(spec.timeoutMs), 100), 60_000);
  unmet.push({ field: "timeoutMs", instead: `A URL gets ${spec.timeoutMs} ms.` });
}

async function readHeaders({ here, spec }: Translation): Promise<void> {
  if (!isJsonObject(spec.headers)) return;
  const headers: ObjectFields = { ...spec.headers };
  for (const [name, value] of Object.entries(headers)) {
    if (!isJsonObject(value)) continue;
    const field = `headers.${name}`;
    headers[name] = { value: await here.secret(addressIn({ [field]: value }, field, name)) };
  }
  spec.headers = headers;
}

function readUrl(translation: Translation): Promise<void> {
  return readSecret(translation, "urlSecretRef", "url");
}

/** Without a key, the Secret has Hookbase's keys for that kind of authentication. */
async function readAuthentication(translation: Translation): Promise<void> {
  const { here, spec } = translation;
  await readSecret(translation, "signingSecretRef", "signingSecret");
  const type = String(spec.authType).toLowerCase();
  const isHeader = type === "api_key" || type === "custom_header";
  if (!isHeader && spec.authSecretRef === undefined) return;
  const { name, key } = addressIn(spec, "authSecretRef", "");
  const read = (each: string): Promise<string> => here.secret({ name, key: each });
  if (isHeader) {
    const header = { [await read("headerName")]: { value: await read("headerValue") } };
    spec.headers = { ...(isJsonObject(spec.headers) && spec.headers), ...header };
    delete spec.authType;
    delete spec.authSecretRef;
  } else if (type === "basic" && !key)
    spec.authSecretRef = { value: `${await read("username")}:${await read("password")}` };
  else spec.authSecretRef = { value: await read(key || "token") };
}

function fromConfigMap(field: string): Step {
  const from = `${field}From`;
  return async ({ here, spec }) => {
    if (spec[from] === undefined) return;
    if (spec[field]) throw new UserError(`Give this or ${field}, not both.`, undefined, [from]);
    spec[field] = await here.text(addressIn(spec, from, field));
    delete spec[from];
  };
}

function readKey(translation: Translation): void {
  const { resource, spec, unmet } = translation;
  translation.tokenSecret = secretOfKey(resource);
  delete spec.secretRef;
  delete spec.bootstrapAPIKeySecretRef;
  if (!Array.isArray(spec.scopes) || spec.scopes.length === 0) return void delete spec.scopes;

  const asked = spec.scopes.map((scope) => ({ scope, own: scopesFor(String(scope)) }));
  const scopes = asked.flatMap(({ own }) => own);
  const unknown = asked.filter(({ own }) => own.length === 0).map(({ scope }) => scope);
  // With only unknown ones, the relay says which there are.
  if (scopes.length === 0) return;
  if (unknown.length > 0)
    unmet.push({
      field: "scopes",
      instead: `The key has no ${unknown.join(", ")}: Relay has no such scope.`,
    });
  if (usesBootstrapKey(resource) && scopes.some((scope) => scope.startsWith("keys:"))) {
    throw new UserError(
      "A key for keys is as strong as the operator's own. Leave those scopes out, or give a bootstrapAPIKeySecretRef.",
      undefined,
      ["scopes"],
    );
  }
  spec.scopes = scopes;
}

/** Hookbase also has `deliveries`, and `read` or `write` for everything. */
function scopesFor(typed: string): string[] {
  const wanted = typed
    .trim()
    .toLowerCase()
    .replace(/^deliveries:/, "events:");
  return SCOPES.filter(
    (scope) => scope === wanted || (scope.endsWith(`:${wanted}`) && !scope.startsWith("keys:")),
  );
}

async function readSecret(
  { here, spec }: Translation,
  field: string,
  usualKey: string,
): Promise<void> {
  if (spec[field] !== undefined)
    spec[field] = { value: await here.secret(addressIn(spec, field, usualKey)) };
}

function take(spec: ObjectFields, field: string): unknown {
  const value = spec[field];
  delete spec[field];
  return value;
}

function unsupported(field: string, value: unknown, remedy: string): Obstacle {
  return new Obstacle("Unsupported", `spec.${field}: Relay cannot do "${value}". ${remedy}`);
}
