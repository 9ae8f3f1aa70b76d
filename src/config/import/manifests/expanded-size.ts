import { isAlias, isCollection, isNode, isPair, isScalar, type Node } from "yaml";
import type { UserError } from "../../../lib/errors.js";

export interface ExpandedSize {
  values: number;
  characters: number;
}

/**
 * Computes the size that a document would have with its aliases expanded, without expanding them.
 * Also rejects duplicate keys, because the parser's check for them takes quadratic time.
 */
export function expandedSize(
  root: unknown,
  errorAt: (node: Node, message: string) => UserError,
): ExpandedSize {
  const anchors = new Map<string, ExpandedSize | "open">();

  const sizeOf = (node: unknown): ExpandedSize => {
    if (isAlias(node)) {
      const size = anchors.get(node.source);
      if (size === "open") throw errorAt(node, "An alias cannot stand inside its own anchor");
      return size ?? { values: 1, characters: 0 };
    }
    const size = { values: 1, characters: isScalar(node) ? (node.source?.length ?? 0) : 0 };
    if (!isNode(node)) return size;
    if (node.anchor) anchors.set(node.anchor, "open");
    if (isCollection(node)) addItems(size, node.items);
    if (node.anchor && anchors.get(node.anchor) === "open") anchors.set(node.anchor, size);
    return size;
  };

  const addItems = (size: ExpandedSize, items: readonly unknown[]): void => {
    const keys = new Set<unknown>();
    for (const item of items) {
      if (isPair(item) && isScalar(item.key)) {
        if (keys.has(item.key.value)) throw errorAt(item.key, "Map keys must be unique");
        keys.add(item.key.value);
        size.values -= 1;
      }
      for (const part of isPair(item) ? [item.key, item.value] : [item]) {
        const { values, characters } = sizeOf(part);
        size.values += values;
        size.characters += characters;
      }
    }
  };

  return sizeOf(root);
}
