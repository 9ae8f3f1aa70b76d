import { foldCase } from "../../engine/matching/case-fold.js";
import { splitEventPattern } from "../../engine/matching/event-pattern.js";
import { OPERATOR_SPECS } from "../../engine/matching/operators.js";
import { barePath, compilePath, positionIn } from "../../engine/matching/paths.js";
import { toList, toNumber } from "../../engine/matching/values.js";
import { UserError } from "../../lib/errors.js";
import { textOf } from "../../lib/json.js";
import { closest, didYouMean, isTypoOf } from "../../lib/suggest.js";
import {
  ANY_POSITION_FIELD,
  type Condition,
  SOURCE_FIELD,
  TYPE_FIELD,
} from "../../model/config/condition.js";
import { providerNamed } from "../../providers/registry.js";
import type { Vocabulary } from "./vocabulary.js";

// Senders add types and fields over time, so users can override these checks: with a trailing * on
// a type, or the `payload.` prefix on a field.

/**
 * Rejects an event type that looks like a misspelled known type. `vocabulary` should cover all
 * types.
 */
export function checkTypeSpelling(vocabulary: Vocabulary, pattern: string): void {
  const { types } = vocabulary;
  for (const type of types.includes(pattern) ? [] : splitEventPattern(pattern)) {
    const meant =
      !type.includes("*") &&
      !types.includes(type) &&
      (eventOfFeed(vocabulary, type) ??
        likelyMeant(vocabulary, type, types) ??
        (!vocabulary.isOpenEnded && closest(type.replace(/s$/, ""), types)));
    if (!meant) continue;
    throw new UserError(
      `I know no event "${type}". Did you mean "${meant}"? If you are sure of it, write ${type}*.`,
    );
  }
}

/**
 * Returns the event type of the feed with this name. People mistake names like "kills" for types.
 */
function eventOfFeed({ sources, isOpenEnded }: Vocabulary, typed: string): string | undefined {
  if (isOpenEnded) return undefined;
  return sources
    .flatMap(({ provider }) => providerNamed(provider).feeds ?? [])
    .find(({ name }) => name === typed.toLowerCase())?.filter.event;
}

export function checkFieldSpelling(
  vocabulary: Vocabulary,
  field: string,
  fields = vocabulary.fields,
): void {
  compilePath(field);
  const { types } = vocabulary;
  const isExplicit = barePath(field) !== field || /^headers\./i.test(field);
  if (isExplicit || fields.includes(field) || vocabulary.valuesOf(field).length > 0) return;
  if (!vocabulary.isComplete && !likelyMeant(vocabulary, field, fields)) return;

  const subject = types.length === 1 ? `${types[0]} has` : "These events have";
  const hint = didYouMean(field, fields) || ` The fields are: ${fields.slice(0, 25).join(", ")}.`;
  const isPosition =
    !hint.includes(ANY_POSITION_FIELD) &&
    vocabulary.valuesOf(ANY_POSITION_FIELD).length > 0 &&
    vocabulary.documentedTypes.some(({ provider }) => provider.isPositionField?.(field));
  const positionHint = isPosition ? ` ${ANY_POSITION_FIELD} reads every position in an event.` : "";
  throw new UserError(
    `${subject} no field "${field}".${hint}${positionHint} If you are sure of it, write payload.${field}.`,
  );
}

/** Refuses a rule that can never match because it mixes up numbers and text. */
export function checkValueKind(
  vocabulary: Vocabulary,
  { field, operator, value }: Condition,
): void {
  const seen = vocabulary.valuesOf(field);
  const [example] = seen;
  if (example === undefined || vocabulary.isSpeculative || barePath(field) !== field) return;
  const overrideHint = `If you are sure, write payload.${field}.`;

  if (
    OPERATOR_SPECS[operator].takes === "number" &&
    seen.every((it) => toNumber(it) === undefined)
  ) {
    throw new UserError(
      `${field} holds text such as "${textOf(example).slice(0, 60)}", and "${operator}" compares numbers. Try equals or contains. ${overrideHint}`,
    );
  }
  const { takes } = OPERATOR_SPECS[operator];
  if (takes === "circle" && !seen.some(positionIn)) {
    const guess = vocabulary.fields.filter((each) => vocabulary.valuesOf(each).some(positionIn));
    throw new UserError(
      `${field} is not a position. ${guess.length > 0 ? `Use ${guess.join(" or ")}.` : overrideHint}`,
    );
  }
  const isChoice = /^(not_)?(equals|in)$/.test(operator);
  if (isChoice && field === TYPE_FIELD)
    for (const type of toList(value)) checkTypeSpelling(vocabulary, String(type));
  const unknownSource = toList(value).find(
    (name) => !seen.some((it) => foldCase(textOf(it)) === foldCase(String(name))),
  );
  if (isChoice && field === SOURCE_FIELD && unknownSource !== undefined)
    throw new UserError(
      `No source is called "${unknownSource}". There are: ${[...new Set(seen)].join(", ")}.`,
    );
  const isNumeric = seen.every((it) => typeof it === "number" || typeof it === "bigint");
  const word = toList(value).find((item) => toNumber(item) === undefined);
  if (isNumeric && word !== undefined && isChoice) {
    throw new UserError(
      `${field} holds numbers such as ${example}, and "${word}" is not one. ${overrideHint}`,
    );
  }
}

/**
 * Returns the candidate that `typed` probably misspells. For open-ended providers only a small typo
 * counts, because `user.updated` may be a real type and not a misspelling of `user.created`.
 */
function likelyMeant(
  vocabulary: Vocabulary,
  typed: string,
  candidates: readonly string[],
): string | undefined {
  if (vocabulary.isSpeculative) return undefined;
  if (!vocabulary.isOpenEnded) return closest(typed, candidates);
  return candidates.find((candidate) => isTypoOf(typed, candidate));
}
