import { findByName } from "../../src/config/validation/kinds.js";
import {
  type Option,
  required,
  type Suggest,
  text,
} from "../../src/discord/interactions/options.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
import type { EventScope, Vocabulary } from "../../src/features/explain/vocabulary.js";
import { PROVIDERS } from "../../src/providers/registry.js";

type OptionalText = Option<string | undefined>;

export function filterOption(description = "Which filter"): OptionalText {
  return text(description, ({ workspace }) => workspace.filters.map(({ name }) => name));
}

export function sourceOption(description = "Which source"): OptionalText {
  return text(description, ({ workspace }) => workspace.sources.map(({ name }) => name));
}

export const filter = required(filterOption());
export const source = required(sourceOption());

export const provider = required(
  text("Who sends the events", () =>
    PROVIDERS.map(({ name, title }) => ({ name: `${name}: ${title}`, value: name })),
  ),
);

// This option has suggestions instead of fixed choices, so that users can type other spellings too.
export const logic = text("AND: all rules (default). OR: any", () => ["AND", "OR"]);

export function eventOption(description: string): OptionalText {
  return text(description, async (context, typed, others) => {
    const { types, documentedTypes } = await vocabularyFor(context, others, 0);
    const described = types.map((type) => {
      const description = documentedTypes.find((each) => each.type === type)?.description;
      return { name: description ? `${type}: ${description}` : type, value: type };
    });
    const families = new Set(types.flatMap((type) => /^[^.]+\./.exec(type)?.[0] ?? []));
    const before = /^.*,\s*/.exec(typed)?.[0];
    const continued = before ? types.map((type) => before + type) : [];
    return [...continued, ...described, ...[...families].map((family) => `${family}*`)];
  });
}

/** Wraps `suggest` so that it completes the last item of a comma-separated list. */
export function listSuggestions(suggest: Suggest): Suggest {
  return async (context, typed, others) => {
    const before = /^.*,\s*/.exec(typed)?.[0] ?? "";
    const items = await suggest(context, typed, others);
    return items.map((item) => before + (typeof item === "string" ? item : item.value));
  };
}

export const suggestFields: Suggest = async (context, _typed, others) =>
  (await vocabularyFor(context, others)).fields;

/**
 * Returns the known event types, fields and values for the filter or source that the user has
 * entered in the command's other options so far.
 */
export function vocabularyFor(
  { workspace, records }: Context,
  others: Parameters<Suggest>[2],
  depth?: number,
): Promise<Vocabulary> {
  const scope: EventScope = findByName(workspace, "filters", others.filter ?? "") ?? {
    sourceId: findByName(workspace, "sources", others.source ?? "")?.id,
  };
  return records.vocabulary(scope, depth);
}

export const map = text("The map, for links to positions", (_context, typed) => [
  ...new Set([...PROVIDERS.flatMap(({ maps }) => maps?.known ?? []), typed.trim()]),
]);
