import { SECOND } from "../../lib/duration.js";
import { hashKey } from "../../lib/hash-key.js";
import { stringifyJson } from "../../lib/json.js";
import type { ResourceDeclaration } from "../../model/config/namespace.js";
import { splitHookbaseFields } from "../crds/hookbase-fields.js";
import type { CustomResource } from "./cluster-cache.js";
import { settleClaims } from "./conflicts.js";
import { credentialFor } from "./credentials.js";
import { isStaleObjectError, type ReconcilePass } from "./pass.js";
import { ReconcileError, toReconcileError } from "./reconcile-error.js";
import { nameInRelay, resolveReferences, WAVES } from "./references.js";
import type { RelayCredential, RelayResponse } from "./relay-client.js";
import { type ReconcileOutcome, readyConditionOf, updateStatus } from "./status.js";
import { type Translation, translate } from "./translate.js";
import { reconcileAgent } from "./tunnels.js";

/** How often the relay is polled for whether a tunnel's agent is connected. */
const TUNNEL_CHECK_MS = 10 * SECOND;

interface DeclareRequest {
  resource: CustomResource;
  credential: RelayCredential;
  entry: ResourceDeclaration;
  translation: Translation;
  /** A hash of the API key and the entry. A cached response is valid only for the same hash. */
  requestHash: string;
}

/** Creates or updates resources in the relay, referenced resources first. */
export async function declareAll(
  pass: ReconcilePass,
  resources: readonly CustomResource[],
): Promise<void> {
  const synced = new Set<string>();
  for (const roles of WAVES) {
    const wave = resources.filter(({ role }) => roles.includes(role));
    await declareWave(pass, wave, synced);
  }
}

async function declareWave(
  pass: ReconcilePass,
  wave: readonly CustomResource[],
  synced: Set<string>,
): Promise<void> {
  const { view, cache, services } = pass;
  const startedAt = performance.now();
  const [cached, toSend]: [[DeclareRequest, RelayResponse][], DeclareRequest[]] = [[], []];
  await pass.forEach(wave, async (resource) => {
    try {
      const request = await prepareRequest(pass, resource, synced);
      const last = cache.responses.get(resource.uid);
      if (last?.requestHash === request.requestHash && last.validUntil > Date.now())
        cached.push([request, last.response]);
      else toSend.push(request);
    } catch (error) {
      if (isStaleObjectError(error)) throw error;
      await recordOutcome(
        pass,
        resource,
        failedOutcome(resource, toReconcileError(error)),
        startedAt,
      );
    }
  });
  if (services.term.aborted) return;

  // Send the oldest first, so that the older of two resources with the same name gets the name.
  const ageRanks = new Map(wave.map((resource, index) => [resource, index]));
  toSend.sort(
    (one, other) => (ageRanks.get(one.resource) ?? 0) - (ageRanks.get(other.resource) ?? 0),
  );
  const fresh = await services.relay.send("declare", view.namespace, toSend);
  await pass.forEach([...fresh, ...cached].entries(), async ([index, [request, response]]) => {
    const { resource } = request;
    const isFresh = index < fresh.length;
    const outcome =
      response instanceof ReconcileError
        ? failedOutcome(resource, onRejected(pass, request, response))
        : await onAccepted(pass, request, response, isFresh).catch((error: unknown) =>
            failedOutcome(resource, toReconcileError(error)),
          );
    if (outcome.isSynced || mayAwaitRoute(resource, outcome)) synced.add(resource.uid);
    await recordOutcome(pass, resource, outcome, isFresh ? startedAt : undefined);
  });
}

/**
 * The relay refuses to turn on passthrough while a route to the destination has a transform. Routes
 * must then be sent all the same, or the one that drops its transform would wait for ever.
 */
function mayAwaitRoute({ spec, status }: CustomResource, { problem }: ReconcileOutcome): boolean {
  return spec.passthrough === true && status.id !== undefined && problem?.reason === "Invalid";
}

async function prepareRequest(
  pass: ReconcilePass,
  resource: CustomResource,
  synced: ReadonlySet<string>,
): Promise<DeclareRequest> {
  const { view } = pass;
  const olderDuplicate = view.find(resource.role, resource.name);
  if (olderDuplicate && olderDuplicate.uid !== resource.uid) {
    throw new ReconcileError(
      "Conflict",
      `${olderDuplicate.type.apiVersion} has an older ${olderDuplicate.type.kind} of this name. This one takes over when that is deleted.`,
    );
  }
  const credential = await credentialFor(view, resource);
  const translation = await translate(view, resource);
  const { tokenSecret } = translation;
  const spec = await settleClaims(view.cluster, resource, translation.spec, () =>
    pass.services.relay.workspaceOf(credential, view.namespace),
  );
  const entry = {
    ...nameInRelay(resource),
    spec: resolveReferences(view, resource, spec, ({ uid }) => synced.has(uid)),
    holds: tokenSecret && (await view.readOwnedSecret(resource, tokenSecret)),
  };
  // Add the finalizer before the relay has the resource, so that a deletion cannot orphan it there.
  await pass.setFinalizer(resource, true);
  const requestHash = hashKey(credential.key, stringifyJson(entry));
  return { resource, credential, entry, translation, requestHash };
}

/** After the relay rejects a resource, updates the cache and returns the error to report. */
function onRejected(
  { cache }: ReconcilePass,
  { resource }: DeclareRequest,
  response: ReconcileError,
): ReconcileError {
  // A new kind of failure may mean that the relay has lost something else, such as a source or an
  // API key, so the cached responses can no longer be trusted.
  if (response.reason !== readyConditionOf(resource)?.reason) cache.responses.clear();
  return response;
}

/**
 * After the relay accepts a resource, writes its token's Secret, caches the response, reconciles
 * its tunnel agent, and returns the outcome for its status.
 */
async function onAccepted(
  pass: ReconcilePass,
  { resource, credential, entry, translation, requestHash }: DeclareRequest,
  response: Exclude<RelayResponse, ReconcileError>,
  isFresh: boolean,
): Promise<ReconcileOutcome> {
  const { view, cache } = pass;
  const { id, workspace, ingestUrl, awaitsSecret, connected, expiresAt, renewAt } = response;
  const { tokenSecret, partialFailure, unsupportedFields } = translation;
  if (tokenSecret && response.token)
    await view.writeOwnedSecret(resource, tokenSecret, response.token);
  if (isFresh) {
    const renewal = renewAt ? Date.parse(renewAt) : Number.POSITIVE_INFINITY;
    const validUntil = connected === undefined ? renewal : Date.now() + TUNNEL_CHECK_MS;
    const withoutToken = { ...response, token: undefined };
    cache.responses.set(resource.uid, {
      requestHash,
      response: withoutToken,
      // If the relay's clock is behind the operator's, `renewAt` may already be past. The
      // one-second minimum prevents a busy loop.
      validUntil: Math.max(validUntil, Date.now() + SECOND),
    });
    cache.credentials.set(resource.uid, credential);
    // A changed id means that the relay had to create the resource again.
    if (resource.role !== "keys" && (resource.status.id ?? id) !== id) pass.hasFoundDataLoss = true;
  }

  const token = response.token ?? entry.holds;
  const agent =
    resource.role === "tunnels" && tokenSecret && token
      ? await reconcileAgent(view, cache.agents, resource, { tokenSecret, token })
      : undefined;
  return {
    isSynced: !partialFailure,
    problem: partialFailure ?? agent?.problem,
    reason: awaitsSecret ? "AwaitingSigningSecret" : undefined,
    unsupportedFields: [...unsupportedFields, ...(agent?.unsupportedFields ?? [])],
    notes: [
      awaitsSecret ? AWAITING_SECRET_NOTE : [],
      response.isConfined === false ? unconfinedKeyNote(tokenSecret?.name) : [],
      translation.notes,
      response.notes,
      agent?.notes,
    ].flatMap((notes) => notes ?? []),
    fields: {
      id,
      workspace,
      ingestUrl,
      awaitingSigningSecret: awaitsSecret,
      expiresAt,
      confined: response.isConfined,
      connectionStatus:
        connected === undefined ? undefined : connected ? "connected" : "disconnected",
      ...agent?.fields,
    },
  };
}

const AWAITING_SECRET_NOTE =
  "The source refuses every event until it has the sender's secret. Give the sender status.ingestUrl, and name its secret in signingSecretRef.";

function unconfinedKeyNote(secretName = ""): string {
  return `This key is not confined: it reaches other namespaces' events and resources too. To confine it to this namespace, delete the Secret "${secretName}". That revokes the key, and the operator writes a confined one there.`;
}

export function failedOutcome(
  { role, spec }: CustomResource,
  problem: ReconcileError,
): ReconcileOutcome {
  const { unsupportedFields } = splitHookbaseFields(role, spec);
  return { isSynced: false, problem, unsupportedFields, fields: { connectionStatus: undefined } };
}

/**
 * Writes a resource's status and metrics, and requeues the namespace on a failure. Without
 * `startedAt`, as for a cached response, no reconciliation is counted in the metrics.
 */
export async function recordOutcome(
  pass: ReconcilePass,
  resource: CustomResource,
  outcome: ReconcileOutcome,
  startedAt: number | undefined,
): Promise<void> {
  const { view, cache, services } = pass;
  const { problem } = outcome;
  if (problem) pass.needsRequeue = true;
  if (!outcome.isSynced) cache.responses.delete(resource.uid);
  if (startedAt !== undefined) {
    const failureLabel = problem?.reason === "WaitingForReference" ? "waiting" : "error";
    services.metrics.recordReconcile(
      resource.type.kind,
      problem ? failureLabel : "success",
      startedAt,
    );
  }
  await updateStatus(
    { ...services, cluster: view.cluster, scrub: (text) => view.scrub(text) },
    resource,
    outcome,
  );
}
