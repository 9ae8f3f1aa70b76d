import {
  type Collections,
  KIND_NAMES,
  type Kind,
  type Resources,
} from "../../model/config/workspace.js";
import { referencesOf } from "./references.js";

/**
 * Each collection's referrers by referenced id. Collections are immutable, so this can be cached.
 */
const indexes = new WeakMap<object, Map<string, unknown[]>>();

/** Returns the resources of one kind that refer to `id`. */
export function referrersOf<K extends Kind>(
  workspace: Collections,
  kind: K,
  id: string,
): Resources[K][] {
  return [...(indexOf(workspace, kind).get(id) ?? [])] as Resources[K][];
}

export function isUsed(workspace: Collections, id: string): boolean {
  return KIND_NAMES.some((kind) => indexOf(workspace, kind).has(id));
}

function indexOf<K extends Kind>(workspace: Collections, kind: K): Map<string, unknown[]> {
  const items = workspace[kind];
  let index = indexes.get(items);
  if (index) return index;
  index = new Map();
  for (const item of items) {
    for (const [, id] of referencesOf(kind, item)) {
      const referrers = index.get(id);
      if (referrers) referrers.push(item);
      else index.set(id, [item]);
    }
  }
  indexes.set(items, index);
  return index;
}
