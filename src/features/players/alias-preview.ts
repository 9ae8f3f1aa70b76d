// Most events carry only a player's id. A rule that lists aliases, such as Steam ids, matches those
// events only for the players whose alias the directory has seen, and a preview must show that.
import { OPERATOR_SPECS } from "../../engine/matching/operators.js";
import { fieldOf } from "../../engine/matching/paths.js";
import { toList } from "../../engine/matching/values.js";
import { textOf } from "../../lib/json.js";
import {
  ACTOR_FIELD,
  ANY_PLAYER_FIELD,
  type Condition,
  PLAYER_FIELDS,
} from "../../model/config/condition.js";
import type { Filter } from "../../model/config/filter.js";
import { listIdOf } from "../../model/config/list.js";
import type { Workspace } from "../../model/config/workspace.js";
import { sampleViewOf } from "../../providers/context-fields.js";
import type { DocumentedType, Vocabulary } from "../explain/vocabulary.js";
import { MAX_LOOKED_UP, type PlayerDirectory } from "./directory.js";

const MAX_NAMED = 3;

export interface AliasPreview {
  /** The filter to fit a sample to. Its rules name linked players by id, and no other alias. */
  fittable: Filter;
  warnings: string[];
}

export async function previewAliases(
  directory: PlayerDirectory,
  workspace: Workspace,
  filter: Filter,
  { documentedTypes }: Vocabulary,
): Promise<AliasPreview> {
  const conditions: Condition[] = [];
  const warnings = new Set<string>();
  for (const rule of filter.conditions) {
    const lacking = documentedTypes.filter((type) => lacksAlias(type, rule.field));
    const support = lacking[0]?.provider.players;
    const values = support ? valuesOf(workspace, rule) : [];
    const aliases = values.filter((value) => support?.isAlias(value));
    if (!support || aliases.length === 0) {
      conditions.push(rule);
      continue;
    }
    const isLinkable = PLAYER_FIELDS.includes(rule.field);
    const linked = await directory.withIds(isLinkable ? aliases : []);
    const unlinked = aliases.slice(0, MAX_LOOKED_UP).filter((alias) => !linked.has(alias));
    const types =
      lacking.length === 1 ? `${lacking[0]?.type} events have` : "Most of these events have";
    warnings.add(
      isLinkable
        ? `${types} no ${support.aliasName}, so this rule knows a player only once Relay has seen them join. ${unlinkedSentence(unlinked)}`
        : `${rule.field} never holds a ${support.aliasName}. Use the field ${ANY_PLAYER_FIELD} or ${ACTOR_FIELD}.`,
    );
    const [value] = [
      ...[...linked.values()].map(({ id }) => id),
      ...values.filter((each) => !support.isAlias(each)),
    ];
    if (OPERATOR_SPECS[rule.operator].negated || lacking.length < documentedTypes.length)
      conditions.push(rule);
    else if (value !== undefined)
      conditions.push({ field: idFieldFor(rule.field, value, lacking), operator: "equals", value });
  }
  return { fittable: { ...filter, conditions }, warnings: [...warnings] };
}

/** Whether the field names a player in this type of event, but never by alias. */
function lacksAlias({ provider, type }: DocumentedType, field: string): boolean {
  const { players, participants = [] } = provider;
  const value = players && fieldOf(sampleViewOf(provider, type), field);
  if (!players || value === undefined) return false;
  if (PLAYER_FIELDS.includes(field)) return !players.aliasTypes.includes(type);
  const isOfPlayer = participants.some(({ name, ids }) => [name, ...ids].includes(field));
  return isOfPlayer && !players.isAlias(textOf(value));
}

function valuesOf({ lists }: Workspace, { operator, value }: Condition): readonly string[] {
  if (operator.endsWith("in_list"))
    return lists.find(({ id }) => id === listIdOf(String(value)))?.entries ?? [];
  return /^(not_)?(equals|in)$/.test(operator) ? toList(value).map(String) : [];
}

/** A sample is fitted by changing a player's name, where an id would link to no alias. */
function idFieldFor(field: string, value: string, [first]: readonly DocumentedType[]): string {
  if (!first?.provider.players?.isId(value) || !PLAYER_FIELDS.includes(field)) return field;
  const sample = sampleViewOf(first.provider, first.type);
  return first.provider.actorOf?.(sample)?.ids[0] ?? field;
}

function unlinkedSentence(unlinked: readonly string[]): string {
  if (unlinked.length === 0) return "It has seen the listed players join.";
  const more = unlinked.length > MAX_NAMED ? ` and ${unlinked.length - MAX_NAMED} more` : "";
  return `Not seen yet: ${unlinked.slice(0, MAX_NAMED).join(", ")}${more}.`;
}
