import { isDeepStrictEqual } from "node:util";
import { DAY, MINUTE } from "../../../lib/duration.js";
import { parseInput } from "../../../lib/errors.js";
import { hashKey } from "../../../lib/hash-key.js";
import { clock } from "../../../lib/time/clock.js";
import { type ApiKey, type Grant, keyRequestSchema } from "../../../model/config/api-key.js";
import type { Destination } from "../../../model/config/destination.js";
import type { DeclarationResult, ResourceDeclaration } from "../../../model/config/namespace.js";
import { createKey, hashApiKey } from "../api-keys.js";
import type { Draft } from "../draft.js";
import { rotateToken } from "../rotate-secret.js";
import { declaredIn, findDeclared } from "./namespaces.js";

// A token is returned only once, and the caller may crash before storing it. So the caller sends
// the token that it has in `holds`, and gets a new one unless that token is current. A revoked
// token is never restored.

/** A key is renewed when this fraction of its lifetime remains. */
const RENEWAL_FRACTION = 1 / 3;

/**
 * Creates, keeps or renews a namespace's API key. The result has a `token` only for a new key, which
 * is confined to the namespace.
 */
export function declareKey(
  draft: Draft,
  namespace: string,
  { name, spec, holds = "" }: ResourceDeclaration,
  creator: Grant,
): DeclarationResult {
  const request = parseInput(keyRequestSchema, { name: name.slice(0, 100), ...spec });
  // By default, leave out the `keys:` scopes. With them, a namespace could create keys that outlive
  // its declared key, and revoke everybody else's keys.
  const scopes = request.scopes ?? creator.scopes.filter((scope) => !scope.startsWith("keys:"));
  const lifetimeMs = request.expiresInDays ? request.expiresInDays * DAY : undefined;
  const declaredKeys = findDeclared(draft.workspace, "keys", namespace, name);
  const held = declaredKeys.find(
    (key) =>
      key.hash === hashApiKey(holds) &&
      hasScopes(key, scopes, request.scopes === undefined) &&
      hasLifetime(key, lifetimeMs, creator),
  );
  const isDue = (key: ApiKey): boolean =>
    (renewalTimeOf(key, lifetimeMs) ?? Infinity) <= clock.now();

  // Keep the previous key until it expires, because pods that started earlier still use it.
  const previous =
    held && !isDue(held) && lifetimeMs ? declaredKeys[declaredKeys.indexOf(held) - 1] : undefined;
  const obsolete = declaredKeys.filter(
    (key) => key !== held && (key !== previous || hasExpired(key)),
  );
  draft.remove("keys", ...obsolete.map(({ id }) => id));

  // A key from before keys were confined keeps its reach through renewals, which nobody attends.
  const confinedTo = creator.namespace ?? (held ? held.namespace : namespace);
  const { key, token } =
    held && !isDue(held)
      ? { key: draft.update("keys", held.id, { name: request.name }), token: undefined }
      : createKey(
          draft,
          { ...request, scopes: held?.scopes ?? scopes },
          { ...creator, namespace: confinedTo },
          declaredIn(namespace, name),
        );
  const renewAt = renewalTimeOf(key, lifetimeMs);
  return {
    id: key.id,
    token,
    isConfined: key.namespace !== undefined,
    expiresAt: key.expiresAt,
    renewAt: renewAt === undefined ? undefined : new Date(renewAt).toISOString(),
  };
}

function hasScopes(key: ApiKey, scopes: ApiKey["scopes"], areDefault: boolean): boolean {
  // An older key got the default scopes before `metrics:read` was one, and must not be replaced.
  const compared = (list: ApiKey["scopes"]): Set<string> =>
    new Set(list.filter((scope) => !areDefault || scope !== "metrics:read"));
  return isDeepStrictEqual(compared(key.scopes), compared(scopes));
}

function hasLifetime(key: ApiKey, lifetimeMs: number | undefined, creator: Grant): boolean {
  const keyLifetimeMs = Date.parse(key.expiresAt ?? "") - Date.parse(key.createdAt);
  return lifetimeMs
    ? Math.abs(keyLifetimeMs - lifetimeMs) < MINUTE
    : key.expiresAt === creator.expiresAt;
}

function renewalTimeOf({ expiresAt }: ApiKey, lifetimeMs: number | undefined): number | undefined {
  return expiresAt && lifetimeMs
    ? Math.round(Date.parse(expiresAt) - RENEWAL_FRACTION * lifetimeMs)
    : undefined;
}

function hasExpired({ expiresAt }: ApiKey): boolean {
  return expiresAt !== undefined && Date.parse(expiresAt) <= clock.now();
}

/** Returns a new token for a tunnel, or undefined if the caller already has the current token. */
export function tunnelTokenFor(
  draft: Draft,
  tunnel: Destination,
  { holds = "" }: ResourceDeclaration,
): string | undefined {
  if (hashKey(holds) === tunnel.tokenHash) return undefined;
  return draft.generatedTokenOf(tunnel) ?? draft.generatedTokenOf(rotateToken(draft, tunnel.id));
}
