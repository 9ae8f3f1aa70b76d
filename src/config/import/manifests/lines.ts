import { isMap, isNode, isScalar, isSeq } from "yaml";

/** The line on which a YAML value starts, the line of its key, and a map for each child. */
export type LineMap = [line: number, keyLine?: number, children?: [step: string, lines: LineMap][]];

/** Errors are usually in the first entries. An error in a later entry is reported at its parent. */
const MAX_MAPPED_ENTRIES = 500;

/** Builds a node's line map as plain data, which can be sent out of the worker thread. */
export function linesOf(
  node: unknown,
  lineAt: (offset?: number) => number,
  key?: unknown,
): LineMap {
  const lineOf = (each: unknown): number => lineAt(isNode(each) ? each.range?.[0] : undefined);
  const [line, keyLine] = [lineOf(node ?? key), lineOf(key ?? node)];
  if (isMap(node)) {
    const pairs = node.items.slice(0, MAX_MAPPED_ENTRIES);
    return [line, keyLine, pairs.map((it) => [keyOf(it), linesOf(it.value, lineAt, it.key)])];
  }
  if (!isSeq(node)) return [line, keyLine];
  const items = node.items.slice(0, MAX_MAPPED_ENTRIES);
  return [line, keyLine, items.map((item, index) => [String(index), linesOf(item, lineAt)])];
}

/** Returns the line of the field at a path, or of its nearest ancestor that exists. */
export function lineOf(
  [line, , children]: LineMap,
  [step, ...rest]: readonly PropertyKey[],
): number {
  const found = children?.find(([key]) => key === String(step))?.[1];
  if (!found) return line;
  return rest.length > 0 ? lineOf(found, rest) : (found[1] ?? line);
}

export function keyOf(node: unknown): string {
  return typeof node === "object" && node !== null && "key" in node && isScalar(node.key)
    ? String(node.key.value)
    : "";
}
