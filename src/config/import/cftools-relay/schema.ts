import { z } from "zod";
import { isJsonObject, type Json } from "../../../lib/json.js";
import { closest, didYouMean } from "../../../lib/suggest.js";

export const COMPARATORS = ["eq", "gt", "lt", "contains", "startsWith", "endsWith", "oneOf"];

const PORT_HINT = '"port" must be a whole number from 0 to 65535.';

const canonical = (key: string): string => key.toLowerCase().replace(/[_\s-]/g, "");

/**
 * The schema of cftools-relay's `config.json`. Unknown keys are reported to `ignore` instead of
 * being rejected, because that tool ignored them too.
 */
export function fileSchema(ignore: (note: string) => void) {
  /** Accepts keys in any letter case, and treats null or an empty string as unset, as Go does. */
  function object<Shape extends z.ZodRawShape>(what: string, shape: Shape) {
    const known = Object.keys(shape);
    const normalise = (value: unknown, context: z.RefinementCtx): unknown => {
      if (!isJsonObject(value)) return value;
      const entries = new Map<string, Json>();
      for (const [typed, item] of Object.entries(value)) {
        const key = known.find((each) => canonical(each) === canonical(typed));
        // Ignoring a misspelled "filter" or "rules" key would post every event, so reject it.
        if (!key && /^(filter|rules)$/.test(closest(typed, known) ?? "")) {
          context.addIssue(`Unknown key "${typed}".${didYouMean(typed, known)}`);
        } else if (!key)
          ignore(`Ignored the unknown key "${typed}" in ${what}.${didYouMean(typed, known)}`);
        else if (entries.has(key)) context.addIssue(`"${key}" is given twice. Keep one.`);
        else if (item !== null && (item !== "" || key === "value")) entries.set(key, item);
      }
      return Object.fromEntries(entries);
    };
    return z.preprocess(normalise, z.object(shape, `Write ${what} as an object in { }.`));
  }

  const text = (key: string) =>
    z
      .union([z.string(), z.number(), z.bigint()], {
        error: ({ input }) =>
          input === undefined ? `"${key}" is missing.` : `"${key}" must be text.`,
      })
      .transform(String);

  const list = <Item extends z.ZodType>(key: string, item: Item) =>
    z.array(item, `"${key}" must be a list in [ ], or null.`).default([]);

  const rule = object("a rule", {
    comparator: text("comparator"),
    field: text("field"),
    value: z.custom<Json>((value) => value !== undefined, '"value" is missing.'),
    since: text("since").optional(),
  });

  const look = { message: text("message").optional(), color: text("color").optional() };

  const filter = object("a filter", {
    event: text("event"),
    rules: list("rules", rule),
    username: text("username").optional(),
    ...look,
    format: object("a format", {
      type: text("type")
        .transform(canonical)
        .pipe(z.enum(["rich", "text"], 'The format\'s "type" is "rich" or "text".'))
        .default("rich"),
      parameters: object("the parameters", {
        ...look,
        template: text("template").optional(),
      }).optional(),
    }).optional(),
  });

  // The cftools-relay manual also shows a server written as just its secret string.
  const server = z.preprocess(
    (value) => (typeof value === "string" ? { secret: value } : (value ?? {})),
    object("a server", { secret: text("secret").optional(), name: text("name").optional() }),
  );

  return object("the file", {
    port: text("port")
      .transform((port) => (/^\s*\d+\s*$/.test(port) ? Number(port) : -1))
      .pipe(z.number().min(0, PORT_HINT).max(65535, PORT_HINT))
      .optional(),
    secret: text("secret").optional(),
    servers: z
      .record(z.string(), server, '"servers" must be an object in { }, or null.')
      .optional(),
    discord: object('"discord"', { webhook_url: text("webhook_url").optional() }).optional(),
    history: object('"history"', { storage_path: text("storage_path").optional() }).optional(),
    filter: list("filter", filter),
  });
}

export type LegacyFile = z.output<ReturnType<typeof fileSchema>>;
export type LegacyFilter = LegacyFile["filter"][number];
export type LegacyRule = LegacyFilter["rules"][number];
