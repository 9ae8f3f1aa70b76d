import { z } from "zod";
import { colorSchema } from "../../lib/color.js";
import { onOrOff } from "../../lib/on-off.js";
import { BUTTON_NAMES, type ButtonName, buttonLabel } from "../events/message.js";

/** Stored as Discord writes it: `<@&role>`, `<@user>`, `@everyone` or `@here`. */
export const mentionSchema = z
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

const BUTTONS_HINT = `Give true for all buttons, or some of: ${BUTTON_NAMES.join(", ")}.`;

/** Accepts a button's name or its label, in any letter case. */
const buttonSchema = z
  .string()
  .transform((typed) => {
    const squeeze = (text: string): string => text.toLowerCase().replace(/[\s_-]/g, "");
    const isMeant = (name: ButtonName): boolean =>
      [name, squeeze(buttonLabel(name))].includes(squeeze(typed));
    return BUTTON_NAMES.find(isMeant) ?? typed;
  })
  .pipe(z.enum(BUTTON_NAMES, BUTTONS_HINT));

const buttonsSchema = z.preprocess(
  (given) => onOrOff(given) ?? (typeof given === "string" ? given.split(",") : given),
  z.union([z.boolean(), z.array(buttonSchema).max(10)], BUTTONS_HINT),
);

export const styleSchema = z
  .strictObject({
    color: colorSchema,
    title: z.string().min(1).max(1000).describe("Liquid template"),
    text: z.string().min(1).max(4000).describe("Liquid template"),
    fields: z.array(z.string().trim().min(1).max(200)).max(25).describe("Field paths to show"),
    compact: z.boolean().describe("With text: the headline's details do not come back as fields"),
    layout: z.enum(["embed", "text"]),
    mention: mentionSchema,
    mentionOn: z
      .string()
      .trim()
      .min(1)
      .max(1000)
      .describe("The event types that ping; all when absent"),
    buttons: buttonsSchema.describe(`true for all, or some of: ${BUTTON_NAMES.join(", ")}`),
    username: usernameSchema,
    avatar: z.url({ protocol: /^https?$/, error: "Give an image's http(s) address." }).max(2048),
  })
  .partial();

export type Style = z.output<typeof styleSchema>;

export function buttonsOf({ buttons = false }: Style = {}): ButtonName[] {
  return BUTTON_NAMES.filter((name) => (Array.isArray(buttons) ? buttons.includes(name) : buttons));
}
