import { toList } from "../../../engine/matching/values.js";
import { textOf, tryParseJson } from "../../../lib/json.js";
import { PROVIDERS } from "../../../providers/registry.js";
import { readList } from "./rules.js";

/**
 * Splits what a person typed or pasted into a list's entries. Commas separate entries, except inside
 * quotes. Players' ids are also separated by spaces and semicolons, which no id contains.
 * The items of a JSON array are taken as they are.
 */
export function readListEntries(typed: string): string[] {
  const items = jsonItemsOf(typed.trim());
  if (items) return items;
  return toList(readList(typed))
    .map(String)
    .flatMap((entry) => {
      const words = entry.split(/[\s;]+/).filter(Boolean);
      return words.length > 0 && words.every(isPlayerId) ? words : [entry];
    });
}

function jsonItemsOf(text: string): string[] | undefined {
  // A short number in brackets, such as [501], is a clan tag.
  if (!text.startsWith("[") || /^\[\d{0,9}\]$/.test(text)) return undefined;
  const items = tryParseJson(text);
  return Array.isArray(items) && items.every((item) => typeof item !== "object")
    ? items.map(textOf)
    : undefined;
}

function isPlayerId(text: string): boolean {
  return PROVIDERS.some(({ players }) => players?.isId(text) || players?.isAlias(text));
}
