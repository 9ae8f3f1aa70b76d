import { z } from "zod";
import { nameSchema, type Stored } from "./resource.js";

const SUBJECTS = [
  "sources",
  "filters",
  "routes",
  "destinations",
  "transforms",
  "events",
  "keys",
] as const;

export type Scope = `${(typeof SUBJECTS)[number]}:${"read" | "write"}`;
export const SCOPES = SUBJECTS.flatMap((subject): Scope[] => [
  `${subject}:read`,
  `${subject}:write`,
]);

export const apiKeySchema = z.strictObject({
  name: nameSchema,
  scopes: z
    .array(
      z.enum(SCOPES, {
        error: ({ input }) => `Unknown scope "${input}". Use any of: ${SCOPES.join(", ")}.`,
      }),
    )
    .min(1, "A key needs a scope."),
});

export const keyRequestSchema = apiKeySchema.partial({ scopes: true }).extend({
  expiresInDays: z.number().positive("A key must last longer than 0 days.").max(3650).nullish(),
});

export interface ApiKey extends Stored, z.output<typeof apiKeySchema> {
  /** The key itself is never stored. */
  hash: string;
  /** Its first characters, to tell it from others. */
  prefix: string;
  expiresAt?: string;
}

/** What a caller may do. */
export interface Grant {
  /** Undefined for the operator, who may enter every workspace. */
  workspaceId: string | undefined;
  keyName?: string | undefined;
  /** Who asked for the link, for a login to the dashboard. */
  userId?: string | undefined;
  scopes: readonly Scope[];
  expiresAt?: string | undefined;
}

/** Kinds that came later go by an older kind's scope, so that every key goes on applying and exporting. */
const SUBJECT_OF = {
  sources: "sources",
  lists: "filters",
  filters: "filters",
  routes: "routes",
  boards: "routes",
  schemas: "filters",
  schedules: "destinations",
  destinations: "destinations",
  transforms: "transforms",
  keys: "keys",
} as const satisfies Record<string, (typeof SUBJECTS)[number]>;

export function scopeFor(kind: keyof typeof SUBJECT_OF, access: "read" | "write"): Scope {
  return `${SUBJECT_OF[kind]}:${access}`;
}
