import { hash } from "node:crypto";
import type { Collections, Kind, Resources } from "../../model/config/workspace.js";
import { maskedInputOf } from "../validation/inputs.js";
import { referrersOf } from "./referrers.js";

/** A cache, because a list can hold megabytes. Stored resources are immutable. */
const fieldHashes = new WeakMap<object, string>();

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
  const fields = fieldHashOf(kind, resource);
  if (kind !== "filters") return fields;
  return shortHashOf([
    fields,
    referrersOf(workspace, "routes", resource.id).map((route) => fieldHashOf("routes", route)),
    referrersOf(workspace, "boards", resource.id).map((board) => board.id),
  ]);
}

/** Returns a hash that is short enough for a Discord button's custom id. */
export function shortHashOf(parts: readonly unknown[]): string {
  return hash("sha256", JSON.stringify(parts)).slice(0, 24);
}

/**
 * Secrets are masked first, or a reader could test guesses against the hash. A new secret still
 * changes the hash, through `updatedAt`.
 */
function fieldHashOf<K extends Kind>(kind: K, resource: Resources[K]): string {
  const fieldHash =
    fieldHashes.get(resource) ??
    shortHashOf([resource.id, resource.updatedAt, maskedInputOf(kind, resource)]);
  fieldHashes.set(resource, fieldHash);
  return fieldHash;
}
