import { z } from "zod";

export const permissions = z.string().regex(/^\d+$/).transform(BigInt);

export const channelSchema = z.object({
  id: z.string(),
  name: z.string().nullish(),
  type: z.number().optional(),
  flags: z.number().nullish(),
  app_permissions: permissions.nullish(),
  thread_metadata: z.object({ locked: z.boolean().optional() }).nullish(),
});
export type ChannelInfo = z.output<typeof channelSchema>;
