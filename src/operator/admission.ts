import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { parseInput, UserError } from "../lib/errors.js";
import { isJsonObject } from "../lib/json.js";
import { sourceSchema } from "../model/config/source.js";
import { type ResourceRole, roleOf } from "./crds/kinds.js";
import { statusSchema } from "./crds/statuses.js";
import type { ObjectFields } from "./kube/objects.js";
import { toReconcileError } from "./reconcile/reconcile-error.js";

const objectSchema = z.object({
  metadata: z.object({ deletionTimestamp: z.string().nullish() }).optional(),
  spec: z.custom<ObjectFields>(isJsonObject).optional(),
  status: statusSchema.optional().catch(undefined),
});
type ReviewedObject = z.output<typeof objectSchema>;

export const reviewSchema = z.object({
  apiVersion: z.string(),
  request: z.object({
    uid: z.string(),
    kind: z.object({ kind: z.string() }),
    object: objectSchema.nullish(),
    oldObject: objectSchema.nullish(),
  }),
});

const ipRangesSchema = z.object(sourceSchema.pick({ ipAllowlist: true, ipDenylist: true }).shape);

/**
 * Answers an AdmissionReview for the mutating or the validating webhook. Only a change to the spec
 * is checked, so that admission never blocks a deletion.
 */
export function review(
  stage: "mutate" | "validate",
  { apiVersion, request: { uid, kind, object, oldObject } }: z.output<typeof reviewSchema>,
): object {
  const role = roleOf(kind.kind);
  const isSpecUnchanged = oldObject && isDeepStrictEqual(object?.spec, oldObject.spec);
  const verdict =
    !role || !object || object.metadata?.deletionTimestamp || isSpecUnchanged
      ? {}
      : stage === "mutate"
        ? mutation(role, object)
        : validation(role, object.spec ?? {}, oldObject);
  return { apiVersion, kind: "AdmissionReview", response: { uid, allowed: true, ...verdict } };
}

function mutation(role: ResourceRole, { spec }: ReviewedObject): object {
  const missing = Object.entries(defaultsFor(role, spec ?? {})).filter(
    ([field, value]) => value && spec?.[field] === undefined,
  );
  if (missing.length === 0) return {};
  const patch = [
    ...(spec ? [] : [{ op: "add", path: "/spec", value: {} }]),
    ...missing.map(([field, value]) => ({ op: "add", path: `/spec/${field}`, value })),
  ];
  return { patchType: "JSONPatch", patch: Buffer.from(JSON.stringify(patch)).toString("base64") };
}

/**
 * The defaults to add to a spec. A default is `false` where it does not apply: a channel has no
 * HTTP method, and a filter made from a feed takes the feed's logic.
 */
function defaultsFor(role: ResourceRole, spec: ObjectFields): Record<string, string | false> {
  if (role === "sources") return { provider: "generic" };
  if (role === "destinations") return { method: (spec.type ?? "http") === "http" && "POST" };
  if (role === "schedules") return { method: spec.destinationRef === undefined && "POST" };
  if (role === "filters") return { logic: spec.feed === undefined && "AND" };
  if (role === "routes") return { filterLogic: spec.filterConditions !== undefined && "AND" };
  return {};
}

function validation(
  role: ResourceRole,
  spec: ObjectFields,
  old: ReviewedObject | null | undefined,
): object {
  try {
    if (role === "sources") parseInput(ipRangesSchema, spec);
    if (old) rejectSlugChange(spec, old);
    if (spec.filterRef && Array.isArray(spec.filterConditions) && spec.filterConditions.length > 0)
      throw new UserError("Give this or filterRef, not both.", undefined, ["filterConditions"]);
    return {};
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return { allowed: false, status: { code: 400, message: toReconcileError(error).message } };
  }
}

function rejectSlugChange({ slug }: ObjectFields, { spec, status }: ReviewedObject): void {
  // The relay never accepted this resource, perhaps because of its slug, so the slug may change.
  if (!status?.id && status?.conditions?.length) return;
  const currentSlug = status?.ingestUrl?.split("/").at(-1) ?? spec?.slug;
  if (currentSlug === undefined || slug === currentSlug || slug === spec?.slug) return;
  throw new UserError(
    `The slug is immutable, and stays "${currentSlug}": senders have it in their URL. Add a new resource instead.`,
    undefined,
    ["slug"],
  );
}
