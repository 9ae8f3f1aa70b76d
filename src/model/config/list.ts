import { z } from "zod";
import { english } from "../../languages/english.js";
import { hashKey } from "../../lib/hash-key.js";
import type { KindDefinition } from "./kind-definition.js";
import { descriptionSchema, nameSchema, type Stored, snowflakeSchema } from "./resource.js";

export const MAX_NOTE_LENGTH = 500;

export const MAX_ENTRIES = 10_000;
export const MAX_NAMED_ENTRIES = 1000;

const entrySchema = z
  .union([z.string(), z.number(), z.bigint()], "An entry is text or a number.")
  .transform(String)
  .pipe(z.string().trim().min(1, "An entry cannot be empty.").max(200));

/** The list that `/mod watch` adds to, and that the feed of the same name reads. */
export const WATCH_LIST = "watch-list";

const noteSchema = z.strictObject({
  by: snowflakeSchema.optional().describe("The Discord user who added the entry"),
  text: z
    .string()
    .trim()
    .max(MAX_NOTE_LENGTH, english.text("error.longNote", { count: MAX_NOTE_LENGTH }))
    .optional(),
  until: z.iso.datetime({ offset: true }).optional().describe("When the entry is removed"),
});
export type ListNote = z.output<typeof noteSchema>;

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
  notes: z
    .record(z.string(), noteSchema)
    .optional()
    .describe("Who added an entry, why, and until when"),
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

export function noteOf({ notes = {} }: Pick<List, "notes">, entry: string): ListNote | undefined {
  return Object.hasOwn(notes, entry) ? notes[entry] : undefined;
}

export function hasExpired({ until }: ListNote, now: number): boolean {
  return until !== undefined && Date.parse(until) <= now;
}
