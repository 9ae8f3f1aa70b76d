import { z } from "zod";
import { hashKey } from "../../lib/hash-key.js";
import type { KindDefinition } from "./kind-definition.js";
import { descriptionSchema, nameSchema, type Stored } from "./resource.js";

export const MAX_ENTRIES = 10_000;
export const MAX_NAMED_ENTRIES = 1000;

const entrySchema = z
  .union([z.string(), z.number(), z.bigint()], "An entry is text or a number.")
  .transform(String)
  .pipe(z.string().trim().min(1, "An entry cannot be empty.").max(200));

export const listSchema = z.strictObject({
  name: nameSchema,
  description: descriptionSchema.optional(),
  entries: z
    .array(entrySchema)
    .max(MAX_ENTRIES, "A list holds at most 10,000 entries. Remove some, or start another.")
    .default([]),
  names: z
    .record(z.string(), z.string().max(100))
    .optional()
    .describe("What to show beside an entry that is an id"),
});

export interface List extends Stored, z.output<typeof listSchema> {}

export const listKind: KindDefinition = {
  noun: "list",
  idPrefix: "lst",
  limit: 100,
  schema: listSchema,
  scope: "filters",
  manifestKind: "RelayList",
  uniqueNames: true,
};

/** A list's id is derived from its name, because rules refer to lists by name, ignoring case. */
export function listIdOf(name: string): string {
  return `lst_${hashKey(name.trim().toLowerCase()).slice(0, 16)}`;
}
