import { isDeepStrictEqual } from "node:util";
import { DAY, MINUTE } from "../../lib/duration.js";
import { parseInput } from "../../lib/errors.js";
import { hashKey } from "../../lib/hash-key.js";
import { clock } from "../../lib/time/clock.js";
import { type ApiKey, type Grant, keyRequestSchema } from "../../model/config/api-key.js";
import type { Destination } from "../../model/config/destination.js";
import type { Wish, WishResult } from "../../model/config/namespace.js";
import { createKey, hashOfKey } from "./api-keys.js";
import type { Draft } from "./draft.js";
import { madeAs, markOf } from "./namespaces.js";
import { rotateToken } from "./rotate-secret.js";

// A token is shown once, and the caller may crash before it has stored it. So the caller says
// which one it holds, and any other is replaced. A revoked one never comes back.

/** The share of a key's life that is left when its successor is made. */
const OVERLAP = 1 / 3;

export function declareKey(
  draft: Draft,
  namespace: string,
  { name, spec, holds = "" }: Wish,
  maker: Grant,
): WishResult {
  const request = parseInput(keyRequestSchema, { name: name.slice(0, 100), ...spec });
  // With these a namespace could make keys that outlive its own, and revoke everybody else's.
  const scopes = request.scopes ?? maker.scopes.filter((scope) => !scope.startsWith("keys:"));
  const lifeMs = request.expiresInDays ? request.expiresInDays * DAY : undefined;
  const own = madeAs(draft.workspace, "keys", namespace, name);
  const held = own.find((key) => key.hash === hashOfKey(holds) && fits(key, scopes, lifeMs, maker));
  const isDue = (key: ApiKey): boolean => (renewalOf(key, lifeMs) ?? Infinity) <= clock.now();

  // Pods that read the key before the held one go on using it until it ends.
  const earlier = held && !isDue(held) && lifeMs ? own[own.indexOf(held) - 1] : undefined;
  const spent = own.filter((key) => key !== held && (key !== earlier || hasEnded(key)));
  draft.remove("keys", ...spent.map(({ id }) => id));

  const { key, token } =
    held && !isDue(held)
      ? { key: draft.update("keys", held.id, { name: request.name }), token: undefined }
      : createKey(draft, { ...request, scopes }, maker, markOf(namespace, name));
  const renewAt = renewalOf(key, lifeMs);
  return {
    id: key.id,
    token,
    expiresAt: key.expiresAt,
    renewAt: renewAt === undefined ? undefined : new Date(renewAt).toISOString(),
  };
}

function fits(
  key: ApiKey,
  scopes: ApiKey["scopes"],
  lifeMs: number | undefined,
  maker: Grant,
): boolean {
  const ownLifeMs = Date.parse(key.expiresAt ?? "") - Date.parse(key.createdAt);
  return (
    isDeepStrictEqual(new Set(key.scopes), new Set(scopes)) &&
    (lifeMs ? Math.abs(ownLifeMs - lifeMs) < MINUTE : key.expiresAt === maker.expiresAt)
  );
}

function renewalOf({ expiresAt }: ApiKey, lifeMs: number | undefined): number | undefined {
  return expiresAt && lifeMs ? Math.round(Date.parse(expiresAt) - OVERLAP * lifeMs) : undefined;
}

function hasEnded({ expiresAt }: ApiKey): boolean {
  return expiresAt !== undefined && Date.parse(expiresAt) <= clock.now();
}

/** A new token, unless the caller holds the tunnel's. */
export function tokenFor(
  draft: Draft,
  tunnel: Destination,
  { holds = "" }: Wish,
): string | undefined {
  if (hashKey(holds) === tunnel.tokenHash) return undefined;
  return draft.generatedTokenOf(tunnel) ?? draft.generatedTokenOf(rotateToken(draft, tunnel.id));
}
