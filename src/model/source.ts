import { z } from "zod";
import { rangeSchema } from "./address-ranges.js";
import { descriptionSchema, nameSchema, type Stored } from "./resource.js";

export const sourceSchema = z.strictObject({
  name: nameSchema,
  description: descriptionSchema.optional(),
  slug: z
    .string()
    .regex(/^[a-z\d][a-z\d_-]{0,63}$/, "A slug is up to 64 lower-case letters, digits, - and _.")
    .optional(),
  provider: z.string().trim().toLowerCase().default("generic"),
  secret: z.string().trim().min(1, "A secret cannot be empty.").max(4000).optional(),
  label: nameSchema.optional().describe("Shown on this source's messages"),
  rateLimitPerMinute: z.int().min(0).optional().describe("Requests a minute; no limit when 0"),
  ipAllowlist: z.array(rangeSchema).max(200).optional().describe("Only these ranges may send"),
  ipDenylist: z.array(rangeSchema).max(200).optional().describe("These ranges may not send"),
});

export interface Source extends Stored, z.output<typeof sourceSchema> {
  slug: string;
  /** The secret before the last rotation, good until `expiresAt`. */
  previousSecret?: { secret: string; expiresAt: string };
}

export function slugify(name: string): string {
  const slug = name
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .replace(/[^a-z\d]+/g, "-")
    .slice(0, 56)
    .replace(/^-|-$/g, "");
  return slug || "source";
}

export function ingestUrl(publicUrl: string, workspaceId: string, source: Source): string {
  return `${publicUrl}/ingest/${workspaceId}/${source.slug}`;
}
