import { namespacedDeclarationOf } from "../../config/import/manifests/read.js";
import { delayConflictsOf, describeDelayConflict } from "../../config/resources/delay-conflicts.js";
import type { Draft } from "../../config/resources/draft.js";
import { declareKey, tunnelTokenFor } from "../../config/resources/namespaces/namespace-tokens.js";
import {
  declareIn,
  findDeclared,
  namespacedKey,
  withdraw,
} from "../../config/resources/namespaces/namespaces.js";
import { isPublicHost } from "../../lib/address-ranges.js";
import { mapInSteps } from "../../lib/concurrency/main-thread.js";
import { parseInput, UserError } from "../../lib/errors.js";
import {
  type DeclarationResult,
  type NamespacedName,
  namespaceRequestSchema,
  namespaceResponseSchema,
  namespaceSchema,
  type ResourceDeclaration,
} from "../../model/config/namespace.js";
import { awaitsSecret, ingestUrl } from "../../model/config/source.js";
import type { ConfigKind, Kind, Resources } from "../../model/config/workspace.js";
import { sourceWarnings } from "../../providers/warnings.js";
import { confinementError } from "../../workspace/namespace-context.js";
import { type Call, operation, requireScopes, scopeFor } from "./core/operation.js";

/** The operation through which the Kubernetes operator creates, updates and removes resources. */
export const namespaceOperation = operation({
  method: "post",
  path: "/namespaces/:id/reconcile",
  summary:
    "Declare and withdraw a namespace's resources; each succeeds or fails alone, and needs its kind's write scope",
  scopes: [],
  allowsConfinedKey: true,
  body: namespaceRequestSchema,
  answer: namespaceResponseSchema,
  async run(call) {
    parseInput(namespaceSchema, call.id);
    const { namespace = call.id } = call.grant;
    if (namespace !== call.id) throw confinementError(namespace);
    const wishes = parseInput(namespaceRequestSchema, call.body);
    if ((wishes.onlyIn ?? call.workspace.id) !== call.workspace.id)
      throw new UserError("This key is not for that workspace.", "FORBIDDEN");
    const declared = await applyIndependently(call, wishes.declare, declareAll);
    const withdrawn = await applyIndependently(call, wishes.withdraw, withdrawAll);
    for (const result of declared) {
      const destination = call.workspace.destinations.find(({ id }) => id === result.id);
      result.connected = destination && (await call.isConnected(destination));
    }
    return { workspace: call.workspace.id, declared, withdrawn };
  },
});

/**
 * Applies all items in one change. If that change is refused, each half is tried separately,
 * recursively, so that only the faulty items fail. Returns one result per item.
 */
async function applyIndependently<Item>(
  call: Call,
  items: readonly Item[],
  edit: (call: Call, draft: Draft, items: readonly Item[]) => Promise<DeclarationResult[]>,
): Promise<DeclarationResult[]> {
  if (items.length === 0) return [];
  try {
    return await call.change((draft) => edit(call, draft, items), { byOwner: true });
  } catch (error) {
    if (!(error instanceof UserError) || error.code === "UNAVAILABLE") throw error;
    const { code, path, located } = error;
    if (items.length === 1)
      return [{ error: { code, message: path.length > 0 ? `spec.${located}` : located } }];
    const half = Math.ceil(items.length / 2);
    return [
      ...(await applyIndependently(call, items.slice(0, half), edit)),
      ...(await applyIndependently(call, items.slice(half), edit)),
    ];
  }
}

async function declareAll(
  call: Call,
  draft: Draft,
  wishes: readonly ResourceDeclaration[],
): Promise<DeclarationResult[]> {
  const { id: namespace, grant, workspace } = call;
  const declarations = await mapInSteps(workspace.id, wishes, (wish) => {
    requireWriteScope(call, wish.kind);
    return wish.kind === "keys"
      ? undefined
      : namespacedDeclarationOf(wish.kind, wish, (name) => namespacedKey(namespace, name));
  });
  const changes = await declareIn(
    draft,
    namespace,
    declarations.filter((each) => each !== undefined),
  );
  return mapInSteps(workspace.id, [...wishes.entries()], ([index, wish]) => {
    const resource = changes.find(({ declaration }) => declaration === declarations[index])?.after;
    return resource
      ? resultOf(call, draft, resource, wish)
      : declareKey(draft, namespace, wish, grant);
  });
}

function withdrawAll(
  call: Call,
  draft: Draft,
  names: readonly NamespacedName[],
): Promise<DeclarationResult[]> {
  return mapInSteps(call.workspace.id, names, ({ kind, name }) => ({
    removedIds: findDeclared(draft.workspace, kind, call.id, name).flatMap((resource) =>
      withdraw(draft, kind, resource, (touched) => requireWriteScope(call, touched)),
    ),
  }));
}

function requireWriteScope({ grant }: Call, kind: Kind): void {
  requireScopes(grant, [scopeFor(kind, "write")]);
}

function resultOf(
  { publicUrl, policy }: Call,
  draft: Draft,
  resource: Resources[ConfigKind],
  wish: ResourceDeclaration,
): DeclarationResult {
  const { workspace } = draft;
  if ("slug" in resource) {
    return {
      id: resource.id,
      ingestUrl: ingestUrl(publicUrl, workspace.id, resource),
      awaitsSecret: awaitsSecret(resource),
      notes: sourceWarnings(resource),
    };
  }
  const conflicts = "conditions" in resource ? delayConflictsOf(workspace, resource) : [];
  const host = "url" in resource && resource.url ? new URL(resource.url).hostname : undefined;
  const isPrivateHost = host !== undefined && (!isPublicHost(host) || host.endsWith(".svc"));
  return {
    id: resource.id,
    token:
      "type" in resource && resource.type === "tunnel"
        ? tunnelTokenFor(draft, resource, wish)
        : undefined,
    notes: [
      ...conflicts.map((conflict) => describeDelayConflict(conflict)),
      ...(isPrivateHost && policy.ALLOW_PRIVATE_DESTINATIONS.length === 0
        ? [
            "This destination's host is not public, so its events wait until the relay's ALLOW_PRIVATE_DESTINATIONS covers that address. A tunnel needs no such setting.",
          ]
        : []),
    ],
  };
}
