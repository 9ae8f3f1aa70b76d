import type { Collections, Kind, Resources } from "../model/workspace.js";
import { KIND_NAMES, KINDS } from "./kinds.js";

/** A collection never changes, so who in it needs what is worked out once. */
const indexes = new WeakMap<object, Map<string | undefined, unknown[]>>();

/** The things of one kind that need the thing with this id. */
export function usersOf<K extends Kind>(
  workspace: Collections,
  kind: K,
  id: string,
): Resources[K][] {
  return [...(indexOf(workspace, kind).get(id) ?? [])] as Resources[K][];
}

export function isUsed(workspace: Collections, id: string): boolean {
  return KIND_NAMES.some((kind) => indexOf(workspace, kind).has(id));
}

function indexOf<K extends Kind>(
  workspace: Collections,
  kind: K,
): Map<string | undefined, unknown[]> {
  const items = workspace[kind];
  let index = indexes.get(items);
  if (index) return index;
  index = new Map();
  for (const item of items) {
    for (const [, id] of KINDS[kind].references?.(item) ?? []) {
      const users = index.get(id);
      if (users) users.push(item);
      else index.set(id, [item]);
    }
  }
  indexes.set(items, index);
  return index;
}
