import type { Kind } from "./built-ins.js";
import { isObject, Refusal, type Thing } from "./refusal.js";

/** The object after a PATCH of this content type. */
export function patched(
  kind: Kind,
  object: Thing,
  patch: Thing,
  contentType: string,
  query: URLSearchParams,
): Thing {
  if (contentType === "application/merge-patch+json") return merge(object, patch);
  if (contentType === "application/strategic-merge-patch+json" && !kind.schema)
    return merge(object, patch, "first");
  if (contentType !== "application/apply-patch+yaml")
    throw new Refusal(415, "the body of the request was in an unknown format");
  if (!query.get("fieldManager")) throw new Refusal(422, "fieldManager: Required value");
  if (!patch.apiVersion || !patch.kind) throw new Refusal(400, "invalid object type");
  // Managers are not kept, so applying without a field does not remove it here.
  return merge(object, patch, "last");
}

/** With `newOnes`, containers merge by name. Any other list is replaced. */
function merge(target: Thing, patch: Thing, newOnes?: "first" | "last"): Thing {
  if (!isObject(patch)) return patch;
  const result: Thing = isObject(target) ? { ...target } : {};
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) delete result[key];
    else if (key === "containers" && newOnes) result[key] = byName(result[key], value, newOnes);
    else result[key] = merge(result[key], value, newOnes);
  }
  return result;
}

function byName(present: Thing[], given: Thing[], newOnes: "first" | "last"): Thing[] {
  const kept = present.flatMap((container) => {
    const patch = given.find(({ name }) => name === container.name);
    return patch?.$patch === "delete" ? [] : { ...container, ...patch };
  });
  const added = given.filter(
    ({ name, $patch }) => !$patch && !present.some((each) => each.name === name),
  );
  return newOnes === "first" ? [...added, ...kept] : [...kept, ...added];
}

/** As much of JSON Patch as admission needs. */
export function withAdditions(object: Thing, operations: Thing[]): Thing {
  const result = structuredClone(object);
  for (const { op, path, value } of operations) {
    const steps = path.split("/").slice(1);
    const parent = steps.slice(0, -1).reduce((it: Thing, step: string) => it?.[step], result);
    if (op !== "add" || !parent) throw new Refusal(500, `cannot ${op} at ${path}`);
    parent[steps.at(-1)] = value;
  }
  return result;
}
