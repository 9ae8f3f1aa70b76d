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
export function hashOfKey(token: string): string {
  return hash("sha256", token);
}

/** Makes a key that can do no more, and lasts no longer, than its maker. `token` is the only copy. */
export function createKey(
  draft: Draft,
  request: unknown,
  maker: Grant,
  declared?: Declared,
): { key: ApiKey; token: string } {
  refuseOversizedInput(request);
  const { name, scopes = maker.scopes, expiresInDays } = parseInput(keyRequestSchema, request);
  const beyond = scopes.filter((scope) => !maker.scopes.includes(scope));
  if (beyond.length > 0) {
    throw new UserError(
      `A key cannot make a stronger one, and this one lacks ${beyond.join(", ")}.`,
      "FORBIDDEN",
    );
  }
  const expiresAt = expiresInDays
    ? new Date(clock.now() + expiresInDays * DAY).toISOString()
    : maker.expiresAt;
  if (maker.expiresAt && expiresAt && expiresAt > maker.expiresAt) {
    throw new UserError(
      `A key cannot make one that outlasts it, and this one ends at ${maker.expiresAt}.`,
      "FORBIDDEN",
    );
  }
  const token = `whr_${randomSecret()}`;
  const internal = {
    hash: hashOfKey(token),
    prefix: token.slice(0, PREFIX_LENGTH),
    expiresAt,
    declared,
  };
  return { key: draft.create("keys", { name, scopes: [...new Set(scopes)] }, internal), token };
}
