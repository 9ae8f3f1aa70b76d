import { z } from "zod";
import type { KindDefinition } from "./kind-definition.js";
import { nameSchema, type Stored } from "./resource.js";

const SCOPE_SUBJECTS = [
  "sources",
  "filters",
  "routes",
  "destinations",
  "transforms",
  "events",
  "keys",
] as const;

export type ScopeSubject = (typeof SCOPE_SUBJECTS)[number];
export type Scope = `${ScopeSubject}:${"read" | "write"}` | "metrics:read";
export const SCOPES: Scope[] = [
  ...SCOPE_SUBJECTS.flatMap((subject): Scope[] => [`${subject}:read`, `${subject}:write`]),
  "metrics:read",
];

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
  /** The key's hash. The key itself is never stored. */
  hash: string;
  /** The key's first characters, by which users tell keys apart. */
  prefix: string;
  expiresAt?: string;
}

export const apiKeyKind: KindDefinition = {
  noun: "key",
  idPrefix: "key",
  limit: 100,
  schema: apiKeySchema,
  scope: "keys",
  manifestKind: "RelayAPIKey",
  internalFields: ["hash", "prefix", "expiresAt"],
};

/** What a caller may do. */
export interface Grant {
  /** Undefined for the operator, who has access to every workspace. */
  workspaceId: string | undefined;
  /** Set for a key that reaches only what this Kubernetes namespace made. */
  namespace?: string | undefined;
  keyName?: string | undefined;
  /** For a dashboard login, the Discord user who asked for the login link. */
  userId?: string | undefined;
  scopes: readonly Scope[];
  expiresAt?: string | undefined;
}
