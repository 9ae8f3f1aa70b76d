import { hash } from "node:crypto";
import { DAY } from "../../lib/duration.js";
import { parseInput, UserError } from "../../lib/errors.js";
import { randomSecret } from "../../lib/ids.js";
import { clock } from "../../lib/time/clock.js";
import { type ApiKey, type Grant, keyRequestSchema } from "../../model/config/api-key.js";
import type { Declared } from "../../model/config/resource.js";
import { refuseOversizedInput } from "../validation/input-limits.js";
import type { Draft } from "./draft.js";

const PREFIX_LENGTH = 10;

/** A fast hash is enough: a key is 192 random bits, not a password. */
export function hashApiKey(token: string): string {
  return hash("sha256", token);
}

/**
 * Creates an API key with no more scopes and no later expiry than its creator has, and confined
 * like its creator. Only a hash is stored, so the returned `token` is the only copy.
 */
export function createKey(
  draft: Draft,
  request: unknown,
  creator: Grant,
  declared?: Declared,
): { key: ApiKey; token: string } {
  refuseOversizedInput(request);
  const { name, scopes = creator.scopes, expiresInDays } = parseInput(keyRequestSchema, request);
  const missing = scopes.filter((scope) => !creator.scopes.includes(scope));
  if (missing.length > 0) {
    throw new UserError(
      `A key can only grant scopes that it has, and this key lacks ${missing.join(", ")}. Ask for fewer scopes, or use another key.`,
      "FORBIDDEN",
    );
  }
  const expiresAt = expiresInDays
    ? new Date(clock.now() + expiresInDays * DAY).toISOString()
    : creator.expiresAt;
  if (creator.expiresAt && expiresAt && expiresAt > creator.expiresAt) {
    throw new UserError(
      `A key cannot create a key that expires later than itself, and this key expires at ${creator.expiresAt}. Lower expiresInDays, or leave it out.`,
      "FORBIDDEN",
    );
  }
  const token = `whr_${randomSecret()}`;
  const internal = {
    hash: hashApiKey(token),
    prefix: token.slice(0, PREFIX_LENGTH),
    expiresAt,
    declared,
    namespace: creator.namespace,
  };
  return { key: draft.create("keys", { name, scopes: [...new Set(scopes)] }, internal), token };
}
