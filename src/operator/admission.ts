import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { messageOf, UserError } from "../lib/errors.js";
import { isJsonObject } from "../lib/json.js";
import { checkSpec } from "./check-spec.js";
import { type ResourceRole, roleOf, typeOf } from "./crds/kinds.js";
import { INGRESS, type ObjectFields } from "./kube/objects.js";
import { childrenOf, groupForIngress, settingsOf } from "./reconcile/ingress-children.js";
import { ReconcileError, toReconcileError } from "./reconcile/reconcile-error.js";
import { slugOf, statusOf } from "./reconcile/status.js";
import type { Translatable } from "./reconcile/translate.js";

const fields = z.custom<ObjectFields>(isJsonObject);

const objectSchema = z
  .object({
    metadata: z
      .object({
        // While it is mutated, an object with `generateName` has no name yet.
        name: z.string().default("unnamed"),
        namespace: z.string().default(""),
        annotations: z.record(z.string(), z.string()).default({}),
        deletionTimestamp: z.string().nullish(),
      })
      .prefault({}),
    spec: fields.optional(),
    status: fields.catch({}),
  })
  .transform(({ metadata, spec, status }) => ({
    ...metadata,
    hasSpec: spec !== undefined,
    spec: spec ?? {},
    status,
  }));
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
type AdmissionReview = z.output<typeof reviewSchema>;

/**
 * Answers an AdmissionReview for the mutating or the validating webhook. Only a change to the spec
 * is checked, so that admission never blocks a deletion.
 */
export async function review(
  stage: "mutate" | "validate",
  { apiVersion, request }: AdmissionReview,
): Promise<object> {
  const verdict = await verdictOn(stage, request).catch((error: unknown) => {
    if (!(error instanceof UserError || error instanceof ReconcileError)) throw error;
    return { allowed: false, status: { code: 400, message: toReconcileError(error).message } };
  });
  const response = { uid: request.uid, allowed: true, ...verdict };
  return { apiVersion, kind: "AdmissionReview", response };
}

async function verdictOn(
  stage: "mutate" | "validate",
  { kind: { kind }, object, oldObject }: AdmissionReview["request"],
): Promise<object> {
  if (!object || object.deletionTimestamp) return {};
  const old = oldObject ?? undefined;
  if (kind === INGRESS.kind && stage === "validate") await validateIngress(object, old);
  const role = roleOf(kind);
  if (!role || isDeepStrictEqual(object.spec, old?.spec)) return {};
  if (stage === "mutate") return mutation(role, object);
  await validate({ ...object, role, status: old?.status ?? {} }, old && { ...old, role });
  return {};
}

function mutation(role: ResourceRole, { spec, hasSpec }: ReviewedObject): object {
  const missing = Object.entries(defaultsFor(role, spec)).filter(
    ([field, value]) => value && spec[field] === undefined,
  );
  if (missing.length === 0) return {};
  const patch = [
    ...(hasSpec ? [] : [{ op: "add", path: "/spec", value: {} }]),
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

async function validate(resource: Translatable, old: Translatable | undefined): Promise<void> {
  // Switching a route off takes it out of the relay, which must be possible even if it is invalid.
  if (old && isDeepStrictEqual(resource.spec, { ...old.spec, isActive: false })) return;
  // The relay refuses this too, but its message does not have the spec's field names.
  const { filterRef, filterConditions } = resource.spec;
  if (filterRef && Array.isArray(filterConditions) && filterConditions.length > 0)
    throw new UserError("Give this or filterRef, not both.", undefined, ["filterConditions"]);
  if (!old) return checkSpec(resource);
  if (resource.role === "sources") rejectSlugChange(resource, old);
  const { id, conditions = [] } = statusOf(old);
  const isStored = id && conditions.some((it) => it.type === "Synced" && it.status === "True");
  try {
    await checkSpec(resource, isStored ? old : undefined);
  } catch (error) {
    // The relay lets a stored resource keep what it would no longer accept in a new one.
    const isOldFault = isStored && (await checkSpec(old).catch(messageOf)) === messageOf(error);
    if (!isOldFault) throw error;
  }
}

/** An Ingress is as valid as the resources that the operator would create for it. */
async function validateIngress(ingress: ReviewedObject, old?: ReviewedObject): Promise<void> {
  if (!groupForIngress(ingress)) return;
  const inputsOf = (each: ReviewedObject): unknown => [each.spec, settingsOf(each)];
  if (old && groupForIngress(old) && isDeepStrictEqual(inputsOf(ingress), inputsOf(old))) return;
  for (const child of childrenOf(ingress, [], !old)) {
    await checkSpec({ ...child, status: {} }).catch((error: unknown) => {
      const { reason, message } = toReconcileError(error);
      if (reason === "InternalError") throw error;
      throw new UserError(
        `The ${typeOf("", child.role).kind} for this Ingress would be invalid. ${message}`,
      );
    });
  }
}

function rejectSlugChange({ spec: { slug } }: Translatable, old: Translatable): void {
  const { id, conditions } = statusOf(old);
  // The relay never accepted this resource, perhaps because of its slug, so the slug may change.
  if (!id && conditions?.length) return;
  const currentSlug = slugOf(old) ?? old.spec.slug;
  if (currentSlug === undefined || slug === currentSlug || slug === old.spec.slug) return;
  throw new UserError(
    `The slug is immutable, and stays "${currentSlug}": senders have it in their URL. Add a new resource instead.`,
    undefined,
    ["slug"],
  );
}
