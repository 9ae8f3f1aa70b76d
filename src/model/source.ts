import { z } from "zod";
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
