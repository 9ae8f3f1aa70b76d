import { z } from "zod";
import { declarationOf } from "../../config/import/manifests/read.js";
import { delayConflictOf, describeDelayConflict } from "../../config/resources/delay-conflicts.js";
import type { Draft } from "../../config/resources/draft.js";
import { declareKey, tokenFor } from "../../config/resources/namespace-tokens.js";
import { declareIn, keyIn, madeAs, withdraw } from "../../config/resources/namespaces.js";
import type { Declaration } from "../../config/resources/reconcile.js";
import { isPublicHost } from "../../lib/address-ranges.js";
import { mapInSteps } from "../../lib/concurrency/main-thread.js";
import { describePath, parseInput, UserError } from "../../lib/errors.js";
import {
  type Named,
  namespaceSchema,
  resultsSchema,
  type Wish,
  type WishResult,
  wishesSchema,
} from "../../model/config/namespace.js";
import { awaitsSecret, ingestUrl } from "../../model/config/source.js";
import type { ConfigKind, Kind, Resources } from "../../model/config/workspace.js";
import { sourceWarnings } from "../../providers/warnings.js";
import { type Call, operation, requireScopes, scopeFor } from "./operation.js";

const givenSecret = z.strictObject({ value: z.string() }, "Write it as {value: ...}.");

export const namespaceOperation = operation({
  method: "post",
  path: "/namespaces/:id/reconcile",
  summary:
    "Declare and withdraw a namespace's things, each on its own and under its kind's write scope",
  scopes: [],
  body: wishesSchema,
  answer: resultsSchema,
  async run(call) {
    parseInput(namespaceSchema, call.id);
    const wishes = parseInput(wishesSchema, call.body);
    if ((wishes.onlyIn ?? call.workspace.id) !== call.workspace.id)
      throw new UserError("This key is not for that workspace.", "FORBIDDEN");
    const declared = await eachOnItsOwn(call, wishes.declare, declareAll);
    const withdrawn = await eachOnItsOwn(call, wishes.withdraw, withdrawAll);
    for (const result of declared) {
      const destination = call.workspace.destinations.find(({ id }) => id === result.id);
      result.connected = destination && (await call.isConnected(destination));
    }
    return { workspace: call.workspace.id, declared, withdrawn };
  },
});

/** One change for all. Where that is refused, the halves are tried, until the faulty ones stand alone. */
async function eachOnItsOwn<Item>(
  call: Call,
  items: readonly Item[],
  edit: (call: Call, draft: Draft, items: readonly Item[]) => Promise<WishResult[]>,
): Promise<WishResult[]> {
  if (items.length === 0) return [];
  try {
    return await call.change((draft) => edit(call, draft, items), { isOwners: true });
  } catch (error) {
    if (!(error instanceof UserError) || error.code === "UNAVAILABLE") throw error;
    const { code, path, located } = error;
    if (items.length === 1)
      return [{ error: { code, message: path.length > 0 ? `spec.${located}` : located } }];
    const half = Math.ceil(items.length / 2);
    return [
      ...(await eachOnItsOwn(call, items.slice(0, half), edit)),
      ...(await eachOnItsOwn(call, items.slice(half), edit)),
    ];
  }
}

async function declareAll(
  call: Call,
  draft: Draft,
  wishes: readonly Wish[],
): Promise<WishResult[]> {
  const { id: namespace, grant, workspace } = call;
  const declarations = await mapInSteps(workspace.id, wishes, (wish) => {
    mayWrite(call, wish.kind);
    return wish.kind === "keys" ? undefined : read(namespace, wish.kind, wish);
  });
  const changes = await declareIn(
    draft,
    namespace,
    declarations.filter((each) => each !== undefined),
  );
  return mapInSteps(workspace.id, [...wishes.entries()], ([index, wish]) => {
    const thing = changes.find(({ declaration }) => declaration === declarations[index])?.after;
    return thing ? resultOf(call, draft, thing, wish) : declareKey(draft, namespace, wish, grant);
  });
}

function withdrawAll(call: Call, draft: Draft, names: readonly Named[]): Promise<WishResult[]> {
  return mapInSteps(call.workspace.id, names, ({ kind, name }) => ({
    removedIds: madeAs(draft.workspace, kind, call.id, name).flatMap((thing) =>
      withdraw(draft, kind, thing, (touched) => mayWrite(call, touched)),
    ),
  }));
}

function mayWrite({ grant }: Call, kind: Kind): void {
  requireScopes(grant, [scopeFor(kind, "write")]);
}

function read(namespace: string, kind: ConfigKind, { name, spec }: Wish): Declaration {
  return declarationOf(kind, name, spec, {
    resolveSecret: (given) => parseInput(givenSecret, given).value,
    keyOf: (each) => keyIn(namespace, each),
    locate: (path) => describePath(["spec", ...path]),
  });
}

function resultOf(
  { publicUrl, policy }: Call,
  draft: Draft,
  thing: Resources[ConfigKind],
  wish: Wish,
): WishResult {
  const { workspace } = draft;
  if ("slug" in thing) {
    return {
      id: thing.id,
      ingestUrl: ingestUrl(publicUrl, workspace.id, thing),
      awaitsSecret: awaitsSecret(thing),
      notes: sourceWarnings(thing),
    };
  }
  const spoiler = "conditions" in thing && delayConflictOf(workspace, thing);
  const host = "url" in thing && thing.url ? new URL(thing.url).hostname : undefined;
  const isInside = host !== undefined && (!isPublicHost(host) || host.endsWith(".svc"));
  return {
    id: thing.id,
    token: "type" in thing && thing.type === "tunnel" ? tokenFor(draft, thing, wish) : undefined,
    notes: [
      ...(spoiler ? [describeDelayConflict(spoiler)] : []),
      ...(isInside && policy.ALLOW_PRIVATE_DESTINATIONS.length === 0
        ? [
            "Its host is not public, so its events wait until the relay's ALLOW_PRIVATE_DESTINATIONS covers that address. A tunnel needs no such setting.",
          ]
        : []),
    ],
  };
}
