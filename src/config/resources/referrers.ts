import {
  type Collections,
  KIND_NAMES,
  type Kind,
  type Resources,
} from "../../model/config/workspace.js";
import { referencesOf } from "./references.js";

/** A collection never changes, so who in it needs what is worked out once. */
const indexes = new WeakMap<object, Map<string, unknown[]>>();

/** The things of one kind that need the thing with this id. */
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
      const users = index.get(id);
      if (users) users.push(item);
      else index.set(id, [item]);
    }
  }
  indexes.set(items, index);
  return index;
}
