import { SECOND } from "../../lib/duration.js";
import { hashKey } from "../../lib/hash-key.js";
import { stringifyJson } from "../../lib/json.js";
import type { Wish } from "../../model/config/namespace.js";
import { sortOut } from "../crds/foreign-fields.js";
import type { Resource } from "./cluster.js";
import { conflictOf } from "./conflicts.js";
import { credentialFor } from "./credentials.js";
import { Obstacle, obstacleOf } from "./obstacle.js";
import { isOvertaken, type Pass } from "./pass.js";
import { nameInRelay, WAVES, withReferences } from "./references.js";
import type { Credential, RelayResponse } from "./relay-client.js";
import { type ReconcileOutcome, readinessOf, report } from "./status.js";
import { type Translation, translate } from "./translate.js";
import { placeAgent } from "./tunnels.js";

/** How often the relay is asked whether a tunnel has its agent. */
const TUNNEL_CHECK_MS = 10 * SECOND;

interface Request {
  resource: Resource;
  credential: Credential;
  wish: Wish;
  translation: Translation;
  /** Differs whenever the answer may. */
  asked: string;
}

/** Brings resources into the relay, those that others refer to first. */
export async function declareAll(pass: Pass, resources: readonly Resource[]): Promise<void> {
  const synced = new Set<string>();
  for (const roles of WAVES) {
    const wave = resources.filter(({ role }) => roles.includes(role));
    await declareWave(pass, wave, synced);
  }
}

async function declareWave(
  pass: Pass,
  wave: readonly Resource[],
  synced: Set<string>,
): Promise<void> {
  const { here, memory, tools } = pass;
  const startedAt = performance.now();
  const [known, unknown]: [[Request, RelayResponse][], Request[]] = [[], []];
  await pass.forEach(wave, async (resource) => {
    try {
      const request = await prepare(pass, resource, synced);
      const conflict = memory.conflicts.get(resource.uid);
      const rival =
        conflict?.asked === request.asked && conflictOf(here, resource, conflict.workspace);
      if (rival) throw rival;
      const last = memory.answers.get(resource.uid);
      if (last?.asked === request.asked && last.until > Date.now())
        known.push([request, last.answer]);
      else unknown.push(request);
    } catch (error) {
      if (isOvertaken(error)) throw error;
      await conclude(pass, resource, failure(resource, obstacleOf(error)), startedAt);
    }
  });
  if (tools.term.aborted) return;

  // Of two that want the same name, the older gets it.
  const places = new Map(wave.map((resource, index) => [resource, index]));
  unknown.sort((one, other) => (places.get(one.resource) ?? 0) - (places.get(other.resource) ?? 0));
  const fresh = await tools.relay.ask("declare", here.namespace, unknown);
  await pass.forEach([...fresh, ...known].entries(), async ([index, [request, answer]]) => {
    const { resource } = request;
    const isFresh = index < fresh.length;
    const outcome =
      answer instanceof Obstacle
        ? failure(resource, refused(pass, request, answer))
        : await settle(pass, request, answer, isFresh).catch((error: unknown) =>
            failure(resource, obstacleOf(error)),
          );
    if (outcome.isSynced) synced.add(resource.uid);
    await conclude(pass, resource, outcome, isFresh ? startedAt : undefined);
  });
}

async function prepare(
  pass: Pass,
  resource: Resource,
  synced: ReadonlySet<string>,
): Promise<Request> {
  const { here } = pass;
  const elder = here.find(resource.role, resource.name);
  if (elder && elder.uid !== resource.uid) {
    throw new Obstacle(
      "Conflict",
      `${elder.type.apiVersion} has one of this name. This one takes over when that is deleted.`,
    );
  }
  const credential = await credentialFor(here, resource);
  const translation = await translate(here, resource);
  const { spec, tokenSecret } = translation;
  const wish = {
    ...nameInRelay(resource),
    spec: withReferences(here, resource, spec, ({ uid }) => synced.has(uid)),
    holds: tokenSecret && (await here.kept(resource, tokenSecret)),
  };
  // Before the relay has anything, so that nothing there can be left behind.
  await pass.setFinalizer(resource, true);
  const asked = hashKey(credential.key, stringifyJson(wish));
  return { resource, credential, wish, translation, asked };
}

/** Does what follows from the relay's no. */
function refused({ here, memory }: Pass, { resource, asked }: Request, answer: Obstacle): Obstacle {
  const { reason, workspace } = answer;
  // The cause may be that something else has gone from the relay, such as a source or a key.
  if (reason !== readinessOf(resource)?.reason) memory.answers.clear();
  if (reason !== "Conflict" || !workspace) return answer;
  memory.conflicts.set(resource.uid, { asked, workspace });
  return conflictOf(here, resource, workspace) ?? answer;
}

/** Does what follows from the relay's yes. */
async function settle(
  pass: Pass,
  { resource, credential, wish, translation, asked }: Request,
  answer: Exclude<RelayResponse, Obstacle>,
  isFresh: boolean,
): Promise<ReconcileOutcome> {
  const { here, memory } = pass;
  const { id, workspace, ingestUrl, awaitsSecret, connected, expiresAt, renewAt } = answer;
  const { tokenSecret, shortfall, unmet } = translation;
  if (tokenSecret && answer.token) await here.keep(resource, tokenSecret, answer.token);
  if (isFresh) {
    const renewal = renewAt ? Date.parse(renewAt) : Number.POSITIVE_INFINITY;
    const until = connected === undefined ? renewal : Date.now() + TUNNEL_CHECK_MS;
    // The floor is for a relay whose clock is behind this one.
    const kept = { ...answer, token: undefined };
    memory.answers.set(resource.uid, {
      asked,
      answer: kept,
      until: Math.max(until, Date.now() + SECOND),
    });
    memory.credentials.set(resource.uid, credential);
    memory.conflicts.delete(resource.uid);
    if (resource.role !== "keys" && (resource.status.id ?? id) !== id) pass.hasFoundLoss = true;
  }

  const token = answer.token ?? wish.holds;
  const agent =
    resource.role === "tunnels" && tokenSecret && token
      ? await placeAgent(here, memory.agents, resource, { tokenSecret, token })
      : undefined;
  return {
    isSynced: !shortfall,
    obstacle: shortfall ?? agent?.obstacle,
    reason: awaitsSecret ? "AwaitingSigningSecret" : undefined,
    unmet: [...unmet, ...(agent?.unmet ?? [])],
    notes: [awaitsSecret ? AWAITING : [], translation.notes, answer.notes, agent?.notes].flatMap(
      (notes) => notes ?? [],
    ),
    fields: {
      id,
      workspace,
      ingestUrl,
      awaitingSigningSecret: awaitsSecret,
      expiresAt,
      connectionStatus:
        connected === undefined ? undefined : connected ? "connected" : "disconnected",
      ...agent?.fields,
    },
  };
}

const AWAITING =
  "It refuses every event until it has the sender's secret. Give the sender status.ingestUrl, and name its secret in signingSecretRef.";

export function failure({ role, spec }: Resource, obstacle: Obstacle): ReconcileOutcome {
  const { unmet } = sortOut(role, spec);
  return { isSynced: false, obstacle, unmet, fields: { connectionStatus: undefined } };
}

/** Without `startedAt` the relay was not asked again, and nothing is counted. */
export async function conclude(
  pass: Pass,
  resource: Resource,
  outcome: ReconcileOutcome,
  startedAt: number | undefined,
): Promise<void> {
  const { here, memory, tools } = pass;
  const { obstacle } = outcome;
  if (obstacle) pass.isUnfinished = true;
  if (!outcome.isSynced) memory.answers.delete(resource.uid);
  if (startedAt !== undefined) {
    const fault = obstacle?.reason === "WaitingForReference" ? "waiting" : "error";
    tools.metrics.reconciled(resource.type.kind, obstacle ? fault : "success", startedAt);
  }
  await report(
    { ...tools, cluster: here.cluster, scrub: (text) => here.scrub(text) },
    resource,
    outcome,
  );
}
