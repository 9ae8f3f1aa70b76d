import { z } from "zod";
import type { KindDefinition } from "./kind-definition.js";
import { descriptionSchema, nameSchema, type Stored, snowflakeSchema } from "./resource.js";

export const moderatorRoleSchema = z.strictObject({
  name: nameSchema,
  description: descriptionSchema.optional(),
  roleId: snowflakeSchema.describe("The Discord role whose members may use /mod and the buttons"),
  sourceId: z.string().optional().describe("Only for this source's events; for all when absent"),
});

/** Lets a Discord role act on messages without Manage Server. */
export interface ModeratorRole extends Stored, z.output<typeof moderatorRoleSchema> {}

export const moderatorRoleKind: KindDefinition = {
  noun: "moderator role",
  idPrefix: "mod",
  limit: 100,
  schema: moderatorRoleSchema,
  scope: "routes",
  manifestKind: "RelayModerator",
  references: { sourceId: "sources" },
};
