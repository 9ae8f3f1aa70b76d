import { isRememberedField } from "../../model/config/condition.js";
import type { Resources, Workspace } from "../../model/config/workspace.js";
import { conditionsOf } from "../validation/filter-rules.js";

type Reader = Resources["filters" | "routes" | "boards"];

const known = new WeakMap<Reader, string[]>();

/**
 * Notes which remembered fields a workspace reads, since only those are kept. One that is taken up
 * again starts anew: its old state has missed events.
 */
export function withStateFields(workspace: Workspace): Workspace {
  const { filters, routes, boards, stateFieldsSince, revision } = workspace;
  const fields = new Set<string>();
  for (const readers of [filters, routes, boards])
    for (const reader of readers) for (const field of recalledBy(reader)) fields.add(field);
  const since = [...fields].map((field) => [field, stateFieldsSince?.[field] ?? revision]);
  return {
    ...workspace,
    stateFieldsSince: fields.size > 0 ? Object.fromEntries(since) : undefined,
  };
}

function recalledBy(reader: Reader): string[] {
  const cached = known.get(reader);
  if (cached) return cached;
  const fields =
    textsOf(reader)
      .join(" ")
      .match(/\bvf_\w{1,50}/g)
      ?.filter(isRememberedField) ?? [];
  known.set(reader, fields);
  return fields;
}

function textsOf(reader: Reader): (string | undefined)[] {
  if ("measure" in reader) return [reader.field, reader.per];
  const { title, text, fields = [] } = "style" in reader ? reader.style : {};
  return [...conditionsOf(reader).conditions.map(({ field }) => field), title, text, ...fields];
}
