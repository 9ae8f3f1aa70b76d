import { z } from "zod";
import { rangeSchema } from "../../lib/address-ranges.js";
import { durationSchema } from "../../lib/duration.js";
import type { KindDefinition } from "./kind-definition.js";
import { descriptionSchema, isActiveSchema, nameSchema, type Stored } from "./resource.js";
import { secretSchema, type Verification, verificationSchema } from "./verification.js";

const pathSchema = z.string().trim().min(1, "A path cannot be empty.").max(200);

export const sourceSchema = z.strictObject({
  name: nameSchema,
  description: descriptionSchema.optional(),
  slug: z
    .string()
    .regex(/^[a-z\d][a-z\d_-]{0,63}$/, "A slug is up to 64 lower-case letters, digits, - and _.")
    .optional(),
  provider: z.string().trim().toLowerCase().default("generic"),
  secret: secretSchema.optional(),
  verificationConfig: verificationSchema.optional().describe("Replaces the provider's own check"),
  eventTypePath: pathSchema.optional().describe("The field or header that names the event type"),
  deliveryIdPath: pathSchema.optional().describe("The field or header that tells repeats apart"),
  label: nameSchema.optional().describe("Shown on this source's messages"),
  map: z.string().trim().max(200).optional().describe("The game's map, for links to positions"),
  stats: z.boolean().optional().describe("Lets every member see its players' figures with /stats"),
  silenceAlarm: z
    .strictObject({ after: durationSchema, destinationId: z.string() })
    .optional()
    .describe("Tells a destination when nothing has come for this long, and when that ends"),
  rateLimitPerMinute: z.int().min(0).optional().describe("Requests a minute; no limit when 0"),
  ipAllowlist: z.array(rangeSchema).max(200).optional().describe("Only these ranges may send"),
  ipDenylist: z.array(rangeSchema).max(200).optional().describe("These ranges may not send"),
  isActive: isActiveSchema.describe("false answers 503, so that senders retry"),
});

export interface Source extends Stored, z.output<typeof sourceSchema> {
  slug: string;
  verificationConfig?: Verification | undefined;
  /** The source also accepts requests at `/cftools-webhook/<legacyPath>`. */
  legacyPath?: string;
  /** The secret before the last rotation, valid until `expiresAt`. */
  previousSecret?: { secret: string; expiresAt: string };
  /** The latest wipe. Events from before its revision count for no streak, board or `/stats`. */
  wipe?: { at: number; revision: number };
}

export const sourceKind: KindDefinition = {
  noun: "source",
  idPrefix: "src",
  limit: 100,
  schema: sourceSchema,
  scope: "sources",
  manifestKind: "WebhookSource",
  uniqueNames: true,
  secrets: { secret: "signingSecretRef" },
  internalFields: ["previousSecret", "legacyPath", "wipe"],
  stateFields: ["wipe", "isActive"],
};

/** What a paused source tells its senders. */
export const SOURCE_PAUSED =
  "This source is paused. Send again later, or resume it in /relay status or with isActive: true.";

/** The fields of a source that matching and rendering need. */
export type Origin = Pick<Source, "provider"> & Partial<Pick<Source, "name" | "label" | "map">>;

export function eventOriginOf({ provider, name, label, map }: Origin): Origin {
  return { provider, name, label, map };
}

/** Whether the source accepts unauthenticated requests, and so needs no secret. */
export function isUnverified(source: Pick<Source, "verificationConfig">): boolean {
  return source.verificationConfig?.type === "none";
}

/** Whether the source rejects every request because its secret has not been entered yet. */
export function awaitsSecret(source: Source): boolean {
  return source.secret === undefined && !isUnverified(source);
}

/** The source's secrets, the current one last. With `at`, only those that are valid at that time. */
export function secretsOf({ secret, previousSecret }: Source, at = 0): string[] {
  const isInGrace = previousSecret && Date.parse(previousSecret.expiresAt) > at;
  return [isInGrace ? previousSecret.secret : undefined, secret].flatMap((each) => each ?? []);
}

export function ingestUrl(publicUrl: string, workspaceId: string, source: Source): string {
  return `${publicUrl}/ingest/${workspaceId}/${source.slug}`;
}

export function legacyUrl(publicUrl: string, legacyPath: string): string {
  return `${publicUrl}/cftools-webhook${legacyPath && `/${encodeURIComponent(legacyPath)}`}`;
}

/** Names the time since the source's latest wipe. 0 if it was never wiped. */
export function seasonOf({ wipe }: Pick<Source, "wipe">): number {
  return wipe?.revision ?? 0;
}
