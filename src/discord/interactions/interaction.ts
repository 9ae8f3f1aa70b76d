import { ApplicationCommandOptionType } from "discord-api-types/v10";
import { z } from "zod";
import { channelSchema, permissions } from "../rest/channel.js";

const optionSchema = z.object({
  name: z.string(),
  type: z.number(),
  value: z.union([z.string(), z.number(), z.boolean()]).optional(),
  focused: z.boolean().optional(),
  get options() {
    return z.array(optionSchema).optional();
  },
});
type TypedOption = z.output<typeof optionSchema>;

const resolvedSchema = z.object({
  channels: z.record(z.string(), channelSchema).optional(),
  roles: z
    .record(
      z.string(),
      z.object({
        id: z.string(),
        name: z.string().optional(),
        mentionable: z.boolean().optional(),
      }),
    )
    .optional(),
  attachments: z
    .record(z.string(), z.object({ filename: z.string(), url: z.string(), size: z.number() }))
    .optional(),
});
export type Resolved = z.output<typeof resolvedSchema>;

const inputSchema = z.object({ value: z.string().optional() });

/** The fields of an interaction that Relay reads. They are the same over the gateway and HTTP. */
export const interactionSchema = z.object({
  id: z.string(),
  application_id: z.string(),
  type: z.number(),
  token: z.string(),
  /** The language of the user's Discord client. */
  locale: z.string().optional(),
  guild_id: z.string().optional(),
  member: z
    .object({
      user: z.object({ id: z.string() }),
      roles: z.array(z.string()).default([]),
      permissions: permissions.default(0n),
    })
    .optional(),
  channel: channelSchema.optional(),
  app_permissions: permissions.optional(),
  data: z
    .object({
      options: z.array(optionSchema).default([]),
      resolved: resolvedSchema.default({}),
      name: z.string().optional(),
      /** The message whose menu was used. */
      target_id: z.string().optional(),
      custom_id: z.string().optional(),
      /** What was picked in a select menu. */
      values: z.array(z.string()).default([]),
      components: z
        .array(
          z.object({
            component: inputSchema.optional(),
            components: z.array(inputSchema).optional(),
          }),
        )
        .default([]),
    })
    .prefault({}),
});
export type Interaction = z.output<typeof interactionSchema>;

/** Splits `/relay rule add filter:x` into the path "rule add" and its options. */
export function invocationOf({ data }: Interaction): { path: string; options: TypedOption[] } {
  const names: string[] = [];
  let { options } = data;
  while (options[0] && options[0].type <= ApplicationCommandOptionType.SubcommandGroup) {
    names.push(options[0].name);
    options = options[0].options ?? [];
  }
  return { path: names.join(" "), options };
}

/** What was typed into a form, or picked in a menu. */
export function enteredValues({ data }: Interaction): string[] {
  const typed = data.components
    .flatMap(({ component, components = [] }) => component ?? components)
    .map(({ value = "" }) => value);
  return [...typed, ...data.values];
}
