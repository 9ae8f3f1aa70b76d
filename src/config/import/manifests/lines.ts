import { isMap, isNode, isScalar, isSeq } from "yaml";

/** Where a value starts, where its key does, and the same for what it holds. */
export type Lines = [line: number, keyLine?: number, inner?: [step: string, lines: Lines][]];

/** Faults are found among the first entries; a later one is placed at its list. */
const ENTRIES_PLACED = 500;

/** Plain data, which outlives the parser's own tree and can leave its thread. */
export function linesOf(node: unknown, lineAt: (offset?: number) => number, key?: unknown): Lines {
  const lineOf = (each: unknown): number => lineAt(isNode(each) ? each.range?.[0] : undefined);
  const [line, keyLine] = [lineOf(node ?? key), lineOf(key ?? node)];
  if (isMap(node)) {
    const pairs = node.items.slice(0, ENTRIES_PLACED);
    return [line, keyLine, pairs.map((it) => [keyOf(it), linesOf(it.value, lineAt, it.key)])];
  }
  if (!isSeq(node)) return [line, keyLine];
  const items = node.items.slice(0, ENTRIES_PLACED);
  return [line, keyLine, items.map((item, index) => [String(index), linesOf(item, lineAt)])];
}

/** Where the field is, or else the nearest thing around it that is there. */
export function lineOf([line, , inner]: Lines, [step, ...rest]: readonly PropertyKey[]): number {
  const found = inner?.find(([key]) => key === String(step))?.[1];
  if (!found) return line;
  return rest.length > 0 ? lineOf(found, rest) : (found[1] ?? line);
}

export function keyOf(node: unknown): string {
  return typeof node === "object" && node !== null && "key" in node && isScalar(node.key)
    ? String(node.key.value)
    : "";
}
