import { z } from "zod";
import { isUnique, lengthOf, problemsOf, snowflake, text } from "./field-rules.js";

export const OPTION = {
  subcommand: 1,
  group: 2,
  string: 3,
  integer: 4,
  boolean: 5,
  user: 6,
  channel: 7,
  role: 8,
  mentionable: 9,
  number: 10,
  attachment: 11,
} as const;

const COMMAND_TOTAL = 8000;
const NAME = /^[-_'\p{L}\p{N}\p{sc=Deva}\p{sc=Thai}]{1,32}$/u;

const name = z
  .string()
  .refine((it) => NAME.test(it) && it === it.toLowerCase(), "is not a valid lower-case name");
const description = text(1, 100);
const described = {
  name,
  description,
  name_localizations: z.record(z.string(), name).nullish(),
  description_localizations: z.record(z.string(), description).nullish(),
};

const choice = z.strictObject({
  name: text(1, 100),
  name_localizations: z.record(z.string(), text(1, 100)).nullish(),
  value: z.union([text(1, 100), z.number()]),
});

const optionFields = z.strictObject({
  ...described,
  type: z.literal(Object.values(OPTION)),
  required: z.boolean().nullish(),
  autocomplete: z.boolean().nullish(),
  choices: z.array(choice).max(25).nullish(),
  channel_types: z.array(z.int()).nullish(),
  min_length: z.int().min(0).max(6000).nullish(),
  max_length: z.int().min(1).max(6000).nullish(),
  min_value: z.number().nullish(),
  max_value: z.number().nullish(),
});

const option: z.ZodType<CommandOption> = z.lazy(() =>
  optionFields.extend({ options: z.array(option).max(25).nullish() }),
);

const command = z.strictObject({
  ...described,
  id: snowflake.nullish(),
  type: z.literal(1).nullish(),
  options: z.array(option).max(25).nullish(),
  default_member_permissions: z.string().regex(/^\d+$/).nullish(),
  dm_permission: z.boolean().nullish(),
  nsfw: z.boolean().nullish(),
  contexts: z
    .array(z.literal([0, 1, 2]))
    .min(1)
    .nullish(),
  integration_types: z
    .array(z.literal([0, 1]))
    .min(1)
    .nullish(),
});

const messageCommand = command
  .pick({ default_member_permissions: true, contexts: true, integration_types: true })
  .extend({ type: z.literal(3), name: text(1, 32) });

export type Choice = z.infer<typeof choice>;
export interface CommandOption extends z.infer<typeof optionFields> {
  options?: CommandOption[] | null | undefined;
}
type SlashCommand = z.infer<typeof command>;
export type Command = Omit<SlashCommand, "type"> & { type?: 1 | 3 | null | undefined };

export function isBranch({ type }: CommandOption): boolean {
  return type === OPTION.subcommand || type === OPTION.group;
}

export function commandProblems(body: unknown): string[] {
  const isSlashCommand = (it: unknown) => !messageCommand.safeParse(it).success;
  const result = z
    .array(command)
    .max(100)
    .safeParse(Array.isArray(body) ? body.filter(isSlashCommand) : body);
  if (!result.success) return problemsOf(result);
  if (!isUnique(result.data.map((it) => it.name))) return ["command names must be unique"];

  return result.data.flatMap((it) => {
    const size = sizeOf(it);
    const tooLarge = `/${it.name}: ${size} characters in all, over ${COMMAND_TOTAL}`;
    return [...(size > COMMAND_TOTAL ? [tooLarge] : []), ...treeProblems(it, `/${it.name}`)];
  });
}

export function autocompleteProblems(body: unknown, optionType: number): string[] {
  const result = z.strictObject({ choices: z.array(choice).max(25) }).safeParse(body);
  if (!result.success) return problemsOf(result);
  return choicesFit(result.data.choices, optionType) ? [] : ["choices: a value has the wrong type"];
}

function choicesFit(choices: Choice[], optionType: number): boolean {
  return choices.every(({ value }) => {
    if (optionType === OPTION.integer) return Number.isSafeInteger(value);
    return typeof value === (optionType === OPTION.string ? "string" : "number");
  });
}

function treeProblems(node: Command | CommandOption, path: string, type?: number): string[] {
  const children = node.options ?? [];
  const broken = {
    "names must be unique": !isUnique(children.map((it) => it.name)),
    "required options must come first": children.some(
      (it, index) => it.required && index > 0 && !children[index - 1]?.required,
    ),
    "subcommands and options cannot be mixed": children.some(isBranch) && !children.every(isBranch),
    "a group holds only subcommands":
      type === OPTION.group && children.some((it) => it.type !== OPTION.subcommand),
    "a subcommand holds only options": type === OPTION.subcommand && children.some(isBranch),
  };
  return [
    ...brokenRules(broken, path),
    ...children.flatMap((child) => {
      const childPath = `${path} ${child.name}`;
      return [...optionProblems(child, childPath), ...treeProblems(child, childPath, child.type)];
    }),
  ];
}

function optionProblems(it: CommandOption, path: string): string[] {
  const isNumeric = it.type === OPTION.integer || it.type === OPTION.number;
  const isText = it.type === OPTION.string;
  const broken = {
    "choices and autocomplete exclude each other": it.autocomplete && it.choices?.length,
    "only text and numbers can offer values":
      (it.autocomplete || it.choices?.length) && !isText && !isNumeric,
    "a choice has the wrong type": !choicesFit(it.choices ?? [], it.type),
    "only text has a length": (it.min_length || it.max_length) && !isText,
    "only numbers have a range": (it.min_value || it.max_value) && !isNumeric,
    "only channels have channel types": it.channel_types && it.type !== OPTION.channel,
    "a subcommand or group cannot be required": isBranch(it) && it.required,
    "an option cannot hold options": !isBranch(it) && it.options?.length,
  };
  return brokenRules(broken, path);
}

function brokenRules(rules: Record<string, unknown>, path: string): string[] {
  return Object.entries(rules).flatMap(([rule, isBroken]) => (isBroken ? `${path}: ${rule}` : []));
}

export function sizeOf(node: Command | CommandOption): number {
  const choices = ("choices" in node && node.choices) || [];
  return [
    longest(node.name, node.name_localizations),
    longest(node.description, node.description_localizations),
    ...choices.map((it) => longest(it.name, it.name_localizations) + lengthOf(String(it.value))),
    ...(node.options ?? []).map(sizeOf),
  ].reduce((sum, size) => sum + size);
}

function longest(original: string, translations?: Record<string, string> | null): number {
  return Math.max(...[original, ...Object.values(translations ?? {})].map(lengthOf));
}
