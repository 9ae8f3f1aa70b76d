import { z } from "zod";
import { colorSchema } from "../../lib/color.js";

/** Stored as Discord writes it: `<@&role>`, `<@user>`, `@everyone` or `@here`. */
const mentionSchema = z
  .string({ error: "Write the role id in quotes." })
  .trim()
  .regex(
    /^(\d{17,20}|<@&?\d{17,20}>|@everyone|@here)$/,
    "Give a role id, <@&role id>, <@user id>, @here or @everyone.",
  )
  .overwrite((text) => (/^\d/.test(text) ? `<@&${text}>` : text));

const usernameSchema = z
  .string()
  .trim()
  .min(1)
  .max(80)
  .refine((name) => !/clyde|discord|^(here|everyone)$/i.test(name), {
    error: 'Discord refuses "here", "everyone", and names with "discord" or "clyde". Pick another.',
  });

export const styleSchema = z
  .strictObject({
    color: colorSchema,
    title: z.string().min(1).max(1000).describe("Liquid template"),
    text: z.string().min(1).max(4000).describe("Liquid template"),
    fields: z.array(z.string().trim().min(1).max(200)).max(25).describe("Field paths to show"),
    layout: z.enum(["embed", "text"]),
    mention: mentionSchema,
    username: usernameSchema,
    avatar: z.url({ protocol: /^https?$/, error: "Give an image's http(s) address." }).max(2048),
  })
  .partial();

export type Style = z.output<typeof styleSchema>;
