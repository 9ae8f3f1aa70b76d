import { toList } from "../../../engine/matching/values.js";
import { PROVIDERS } from "../../../providers/registry.js";
import { readList } from "./rules.js";

/**
 * Splits what a person typed or pasted into a list's entries. Commas separate entries, except inside
 * quotes. Players' ids are also separated by spaces and semicolons, which no id contains.
 */
export function readListEntries(typed: string): string[] {
  return toList(readList(typed))
    .map(String)
    .flatMap((entry) => {
      const words = entry.split(/[\s;]+/).filter(Boolean);
      return words.length > 0 && words.every(isPlayerId) ? words : [entry];
    });
}

function isPlayerId(text: string): boolean {
  return PROVIDERS.some(({ players }) => players?.isId(text) || players?.isAlias(text));
}
