import { hash } from "node:crypto";
import type { Collections, Kind, Resources } from "../../model/config/workspace.js";
import { maskedInputOf } from "../validation/inputs.js";
import { referrersOf } from "./referrers.js";

/** Stored resources are immutable, and a list can hold megabytes. */
const fieldDigests = new WeakMap<object, string>();

/**
 * A token that changes whenever the resource does, and is the same on every replica.
 * A filter's version also covers its routes and which boards it has, because they are edited and
 * deleted together with the filter.
 */
export function versionOf<K extends Kind>(
  workspace: Collections,
  kind: K,
  resource: Resources[K],
): string {
  const fields = fieldDigestOf(kind, resource);
  if (kind !== "filters") return fields;
  return digestOf([
    fields,
    referrersOf(workspace, "routes", resource.id).map((route) => fieldDigestOf("routes", route)),
    referrersOf(workspace, "boards", resource.id).map((board) => board.id),
  ]);
}

/** Short enough for a button's custom id. */
export function digestOf(parts: readonly unknown[]): string {
  return hash("sha256", JSON.stringify(parts)).slice(0, 24);
}

/**
 * Secrets are masked first, or a reader could test guesses against the digest. A new secret still
 * gives a new digest, through `updatedAt`.
 */
function fieldDigestOf<K extends Kind>(kind: K, resource: Resources[K]): string {
  const digest =
    fieldDigests.get(resource) ??
    digestOf([resource.id, resource.updatedAt, maskedInputOf(kind, resource)]);
  fieldDigests.set(resource, digest);
  return digest;
}
