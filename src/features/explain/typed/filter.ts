import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { withinRetention } from "../../../config/validation/filter-rules.js";
import { refuseOversizedInput } from "../../../config/validation/input-limits.js";
import { termsIn } from "../../../config/validation/typed/fields.js";
import { ruleAsInput } from "../../../config/validation/typed/rules.js";
import { mapInSteps, runStep } from "../../../lib/concurrency/main-thread.js";
import { parseInput, within } from "../../../lib/errors.js";
import { type Condition, conditionsSchema } from "../../../model/config/condition.js";
import type { Filter } from "../../../model/config/filter.js";
import { styleSchema } from "../../../model/config/style.js";
import { feedNamed } from "../../../providers/registry.js";
import type { TypingContext } from "./context.js";
import { readTypedEventPattern } from "./event-pattern.js";
import { checkKeyFields } from "./key-fields.js";
import { readTypedRule } from "./rule.js";
import { readTypedStyle } from "./style.js";

const text = z.string().max(1000).nullish();

/** The fields that name an event's types or fields. The catalog validates all the others. */
const typedFieldsSchema = z.looseObject({
  feed: text,
  event: text,
  sourceId: text,
  updateBy: text,
  cooldownPer: text,
  conditions: conditionsSchema.nullish(),
  style: z
    .looseObject({
      title: styleSchema.shape.title.nullable(),
      text: styleSchema.shape.text.nullable(),
      fields: styleSchema.shape.fields.nullable(),
      mentionOn: text,
    })
    .nullish(),
});

/**
 * Reads a filter's fields as the slash commands read them, and refuses what they refuse. What equals
 * the `stored` filter or the feed is left alone, so that an old mistake blocks no other edit.
 */
export async function readTypedFilter(
  { workspace, policy, records }: TypingContext,
  input: unknown,
  stored: Filter | undefined,
): Promise<object> {
  refuseOversizedInput(input);
  const fields = parseInput(typedFieldsSchema, input);
  const base =
    stored ?? (fields.feed ? withinRetention(feedNamed(fields.feed).filter, policy) : undefined);
  const allTypes = await records.vocabulary({}, 0);
  const readPattern = (path: string[], typed: string): string =>
    within(path, () => readTypedEventPattern(typed.trim(), allTypes).event);
  if (isChanged(fields.event, base?.event)) fields.event = readPattern(["event"], fields.event);

  const scope = {
    event: fields.event === undefined ? base?.event : (fields.event ?? undefined),
    sourceId: fields.sourceId === undefined ? stored?.sourceId : (fields.sourceId ?? undefined),
  };
  const vocabulary = await records.vocabulary(scope);
  const terms = termsIn(workspace, scope);
  for (const name of ["updateBy", "cooldownPer"] as const) {
    const typed = fields[name];
    if (isChanged(typed, base?.[name]))
      within([name], () => checkKeyFields(typed, vocabulary, terms));
  }

  if (fields.conditions) {
    const known = parseInput(conditionsSchema, base?.conditions ?? []);
    const readRule = ([index, rule]: [number, Condition]): Condition =>
      known.some((old) => isDeepStrictEqual(old, rule))
        ? rule
        : within(["conditions", index], () => ruleAsInput(readTypedRule(rule, vocabulary, terms)));
    fields.conditions = await mapInSteps(workspace.id, [...fields.conditions.entries()], readRule);
  }

  const { style } = fields;
  if (style) {
    if (isChanged(style.mentionOn, base?.style?.mentionOn))
      style.mentionOn = readPattern(["style", "mentionOn"], style.mentionOn);
    const changed = (["title", "text", "fields"] as const)
      .filter((slot) => isChanged(style[slot], base?.style?.[slot]))
      .map((slot) => [slot, style[slot]]);
    const read = await runStep(workspace.id, () =>
      readTypedStyle(Object.fromEntries(changed), vocabulary, terms),
    );
    Object.assign(style, read);
  }
  return fields;
}

function isChanged<Value>(typed: Value | null | undefined, stored: unknown): typed is Value {
  return Boolean(typed) && !isDeepStrictEqual(typed, stored);
}
