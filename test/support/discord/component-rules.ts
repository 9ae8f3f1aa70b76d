import { z } from "zod";
import { isUnique, problemsOf, snowflake, text, url } from "./field-rules.js";

const LINK_STYLE = 5;
const id = z.int().min(0).nullish();
const customId = text(1, 100);
const emoji = z
  .strictObject({ id: snowflake.nullish(), name: text(1, 32), animated: z.boolean().nullish() })
  .nullish();

const button = z
  .strictObject({
    type: z.literal(2),
    id,
    style: z.int().min(1).max(5),
    label: text(1, 80).nullish(),
    emoji,
    custom_id: customId.nullish(),
    url: url(512, /^(https?|discord):\/\//i).nullish(),
    disabled: z.boolean().nullish(),
  })
  .refine((it) => it.label || it.emoji, "a button needs a label or an emoji")
  .refine(
    (it) => (it.style === LINK_STYLE ? it.url && !it.custom_id : it.custom_id && !it.url),
    "a link button takes only a url, any other only a custom_id",
  );

const selectOption = z.strictObject({
  label: text(1, 100),
  value: text(1, 100),
  description: text(0, 100).nullish(),
  default: z.boolean().nullish(),
  emoji,
});

const select = z
  .strictObject({
    type: z.literal(3),
    id,
    custom_id: customId,
    placeholder: text(0, 150).nullish(),
    min_values: z.int().min(0).max(25).nullish(),
    max_values: z.int().min(1).max(25).nullish(),
    disabled: z.boolean().nullish(),
    required: z.boolean().nullish(),
    options: z.array(selectOption).min(1).max(25),
  })
  .refine((it) => isUnique(it.options.map(({ value }) => value)), "option values must be unique")
  .refine((it) => (it.max_values ?? 1) <= it.options.length, "max_values exceeds the options");

const actionRow = z
  .strictObject({
    type: z.literal(1),
    id,
    components: z
      .array(z.discriminatedUnion("type", [button, select]))
      .min(1)
      .max(5),
  })
  .refine(
    (row) => row.components.length === 1 || row.components.every(({ type }) => type === 2),
    "a select menu needs a row to itself",
  );

export const actionRows = z
  .array(actionRow)
  .max(5)
  .refine(
    (rows) => isUnique(rows.flatMap((row) => row.components.flatMap((it) => it.custom_id ?? []))),
    "custom_id must be unique within a message",
  );

const textInput = z.strictObject({
  type: z.literal(4),
  id,
  custom_id: customId,
  style: z.literal([1, 2]),
  value: text(0, 4000).nullish(),
  placeholder: text(0, 100).nullish(),
  required: z.boolean().nullish(),
  min_length: z.int().min(0).max(4000).nullish(),
  max_length: z.int().min(1).max(4000).nullish(),
});

const label = z.strictObject({
  type: z.literal(18),
  id,
  label: text(1, 45),
  description: text(1, 100).nullish(),
  component: z.discriminatedUnion("type", [textInput, select]),
});

const textDisplay = z.strictObject({ type: z.literal(10), id, content: text(1, 4000) });

const modal = z
  .strictObject({
    custom_id: customId,
    title: text(1, 45),
    components: z
      .array(z.discriminatedUnion("type", [label, textDisplay]))
      .min(1)
      .max(5),
  })
  .refine(
    (it) => isUnique(it.components.flatMap((c) => (c.type === 18 ? c.component.custom_id : []))),
    "custom_id must be unique within a modal",
  );

export type ActionRow = z.infer<typeof actionRow>;
export type Modal = z.infer<typeof modal>;

export function modalProblems(body: unknown): string[] {
  return problemsOf(modal.safeParse(body));
}
