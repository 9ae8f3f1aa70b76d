import { isDeepStrictEqual } from "node:util";
import { KINDS, type Kind, type Resources } from "../../model/config/workspace.js";
import { rulesOf } from "./kinds.js";
import { maskSecrets } from "./masks.js";

const STORED_FIELDS = [
  "id",
  "createdAt",
  "updatedAt",
  "secretChangedAt",
  "declared",
  "namespace",
  "secretFields",
];

/** Returns the input that would recreate this resource. */
export function inputOf<K extends Kind>(kind: K, resource: Resources[K]): Record<string, unknown> {
  const internal = internalFieldsOf(kind);
  return Object.fromEntries(Object.entries(resource).filter(([key]) => !internal.includes(key)));
}

/**
 * Like `inputOf`, with secrets masked or left out. `Draft.replace` keeps the stored secrets for it.
 */
export function maskedInputOf<K extends Kind>(
  kind: K,
  resource: Resources[K],
): Record<string, unknown> {
  const { secret: _, ...input } = inputOf(kind, resource);
  return { ...input, ...(rulesOf(kind).masks?.(resource) ?? maskSecrets(kind, resource)) };
}

export function sameInput<K extends Kind>(
  kind: K,
  one: Resources[K],
  other: Resources[K],
): boolean {
  return isDeepStrictEqual(inputOf(kind, one), inputOf(kind, other));
}

export function internalFieldsOf(kind: Kind): string[] {
  return [...STORED_FIELDS, ...(KINDS[kind].internalFields ?? [])];
}
