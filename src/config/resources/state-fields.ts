import { isStateField } from "../../model/config/condition.js";
import type { Resources, Workspace } from "../../model/config/workspace.js";
import { conditionsOf } from "../validation/filter-rules.js";

type FieldUser = Resources["filters" | "routes" | "boards"];

const cache = new WeakMap<FieldUser, string[]>();

/**
 * Records which provider state fields the workspace uses, and since which revision, because state
 * is only kept for those fields. A field that is used again after a gap starts afresh, since its
 * old state has missed events.
 */
export function withStateFields(workspace: Workspace): Workspace {
  const { filters, routes, boards, stateFieldsSince, revision } = workspace;
  const fields = new Set<string>();
  for (const resources of [filters, routes, boards])
    for (const resource of resources)
      for (const field of stateFieldsUsedBy(resource)) fields.add(field);
  const since = [...fields].map((field) => [field, stateFieldsSince?.[field] ?? revision]);
  return {
    ...workspace,
    stateFieldsSince: fields.size > 0 ? Object.fromEntries(since) : undefined,
  };
}

function stateFieldsUsedBy(resource: FieldUser): string[] {
  const cached = cache.get(resource);
  if (cached) return cached;
  const fields =
    textsOf(resource)
      .join(" ")
      .match(/\bvf_\w{1,50}/g)
      ?.filter(isStateField) ?? [];
  cache.set(resource, fields);
  return fields;
}

function textsOf(resource: FieldUser): (string | undefined)[] {
  if ("measure" in resource) return [resource.field, resource.per];
  const { title, text, fields = [] } = "style" in resource ? resource.style : {};
  return [...conditionsOf(resource).conditions.map(({ field }) => field), title, text, ...fields];
}
