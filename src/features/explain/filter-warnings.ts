import { unreachableDestinationsOf } from "../../config/resources/source-limits.js";
import { isCountField } from "../../engine/matching/counter.js";
import { splitEventPattern } from "../../engine/matching/event-pattern.js";
import { OPERATOR_SPECS } from "../../engine/matching/operators.js";
import { barePath, fieldOf } from "../../engine/matching/paths.js";
import {
  ACTOR_FIELD,
  ANY_PLAYER_FIELD,
  ANY_POSITION_FIELD,
  type Condition,
} from "../../model/config/condition.js";
import type { Filter } from "../../model/config/filter.js";
import type { Workspace } from "../../model/config/workspace.js";
import { sampleViewOf } from "../../providers/context-fields.js";
import type { Provider } from "../../providers/core/provider.js";
import { type DocumentedType, Vocabulary } from "./vocabulary.js";

const MAX_WARNINGS = 3;
const MAX_TYPES_NAMED = 4;

/**
 * Returns plain-text warnings about bindings that cannot post, and about rules that do not suit the
 * filter's event types or each other. They depend only on the saved filter,
 * so the order in which it was edited does not matter.
 */
export function filterWarnings(workspace: Workspace, filter: Filter): string[] {
  const unreachable = unreachableDestinationsOf(workspace, filter)
    .slice(0, MAX_WARNINGS)
    .map((name) => `It posts nothing in ${name}, where it is bound only for another source.`);
  return [...unreachable, ...ruleWarnings(workspace, filter)];
}

function ruleWarnings(workspace: Workspace, filter: Filter): string[] {
  if (filter.conditions.length === 0) return [];
  const { documentedTypes } = new Vocabulary(workspace, filter);
  // With OR, a type that lacks one rule's field can still match by another rule.
  const uncovered = documentedTypes.filter(
    (type) => filter.logic === "AND" || filter.conditions.every(({ field }) => lacks(type, field)),
  );
  const warnings = [
    ...filter.conditions.map((rule) =>
      missingFieldWarning(rule, filter, isNegated(rule) ? documentedTypes : uncovered),
    ),
    exemptVictimWarning(filter, documentedTypes),
  ];
  return [...new Set(warnings.filter((warning) => warning !== undefined))].slice(0, MAX_WARNINGS);
}

function missingFieldWarning(
  rule: Condition,
  filter: Filter,
  types: readonly DocumentedType[],
): string | undefined {
  const affected = types.filter((type) => isUnexpectedlyMissing(rule, filter, type));
  if (affected.length === 0) return undefined;
  const names = affected.map(({ type }) => type);
  const others = names.length - MAX_TYPES_NAMED;
  const listed = new Intl.ListFormat("en-GB").format([
    ...names.slice(0, MAX_TYPES_NAMED),
    ...(others > 0 ? [`${others} more`] : []),
  ]);
  const lack = affected.every(({ fieldsKnown }) => fieldsKnown)
    ? "have no"
    : "are not known to have";
  const effect = isNegated(rule) ? "all of them pass the rule on it" : "none of them matches";
  return `${listed} events ${lack} ${rule.field}, so ${effect}. ${remedyFor(rule.field, affected)}`;
}

/** Whether the type lacks the rule's field, and the filter's author probably expects otherwise. */
function isUnexpectedlyMissing(rule: Condition, filter: Filter, type: DocumentedType): boolean {
  const { field, operator } = rule;
  if (operator.endsWith("exists") || !lacks(type, field)) return false;
  // A pattern such as player.* is expected to cover types that the rules then leave out.
  const isNamed = splitEventPattern(filter.event ?? "").includes(type.type);
  if (isPosition(type.provider, field)) return isNamed || !lacks(type, ANY_POSITION_FIELD);
  return isNamed && type.fieldsKnown === true && !isNegated(rule);
}

/** False for the fields that a sample says nothing about, and for those that a user insisted on. */
function lacks({ provider, type }: DocumentedType, field: string): boolean {
  if (isCountField(field) || barePath(field) !== field || /^(headers|event)\./i.test(field))
    return false;
  return fieldOf(sampleViewOf(provider, type), field) === undefined;
}

function remedyFor(field: string, affected: readonly DocumentedType[]): string {
  const hasOtherPosition = (type: DocumentedType): boolean =>
    isPosition(type.provider, field) && !lacks(type, ANY_POSITION_FIELD);
  if (affected.some(hasOtherPosition))
    return `Use the field ${ANY_POSITION_FIELD} with within or not_within: it reads every position in an event.`;
  const namesOtherPlayers = (type: DocumentedType): boolean =>
    !lacks(type, ANY_PLAYER_FIELD) &&
    (type.provider.participants ?? []).some(({ name, ids }) => [name, ...ids].includes(field));
  return affected.some(namesOtherPlayers)
    ? `Use the field ${ANY_PLAYER_FIELD}, or ${ACTOR_FIELD} for only the player who acted.`
    : "Give them a filter of their own, or change the rule.";
}

/** A zone that exempts its owners by `any_player` stays silent when an intruder kills an owner. */
function exemptVictimWarning(
  { conditions }: Filter,
  types: readonly DocumentedType[],
): string | undefined {
  const contest = types.find(({ type, provider }) => type === provider.contest?.type);
  const isZone = contest && conditions.some(({ field }) => isPosition(contest.provider, field));
  const exempts = conditions.some((rule) => rule.field === ANY_PLAYER_FIELD && isNegated(rule));
  return isZone && exempts
    ? `The rule on ${ANY_PLAYER_FIELD} also hides a ${contest.type} whose victim is exempt. To exempt only the player who acted, use the field ${ACTOR_FIELD}.`
    : undefined;
}

/** Whether the field is a position, or one coordinate of a position. */
function isPosition({ isPositionField }: Provider, field: string): boolean {
  if (!isPositionField) return false;
  return field === ANY_POSITION_FIELD || isPositionField(field.replace(/_[xyz]$/, ""));
}

function isNegated({ operator }: Condition): boolean {
  return OPERATOR_SPECS[operator].negated === true;
}
