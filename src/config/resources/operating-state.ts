// Mutes and pauses are stored with their resources, but are not configuration: see
// `KindDefinition.stateFields`.
import { isDeepStrictEqual } from "node:util";
import { KINDS, type Kind } from "../../model/config/workspace.js";
import type { Difference } from "../validation/differences.js";

export function stateFieldsOf(kind: Kind): readonly string[] {
  return KINDS[kind].stateFields ?? [];
}

export function changesOnlyState({ kind, was, is }: Difference): boolean {
  if (!was || !is || stateFieldsOf(kind).length === 0) return false;
  const ignored = [...stateFieldsOf(kind), "updatedAt"];
  return changedFields(was, is).every((field) => ignored.includes(field));
}

export function changedFields(was: object, is: object): string[] {
  return Object.keys({ ...was, ...is }).filter(
    (field) => !isDeepStrictEqual(Reflect.get(was, field), Reflect.get(is, field)),
  );
}

/** Returns `resource` with the state fields of `current` in place of its own. */
export function withStateOf(kind: Kind, resource: object, current: object): object {
  const isState = ([field]: [string, unknown]): boolean => stateFieldsOf(kind).includes(field);
  return Object.fromEntries([
    ...Object.entries(resource).filter((entry) => !isState(entry)),
    ...Object.entries(current).filter(isState),
  ]);
}
