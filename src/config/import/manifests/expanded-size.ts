import { isAlias, isCollection, isNode, isPair, isScalar, type Node } from "yaml";
import type { UserError } from "../../../lib/errors.js";

export interface Size {
  values: number;
  characters: number;
}

/**
 * What a document comes to with its aliases written out, found without doing that. It refuses a key
 * that is given twice on the way, for which the parser's own check takes quadratic time.
 */
export function expandedSize(
  root: unknown,
  fault: (node: Node, complaint: string) => UserError,
): Size {
  const anchors = new Map<string, Size | "open">();

  const sizeOf = (node: unknown): Size => {
    if (isAlias(node)) {
      const size = anchors.get(node.source);
      if (size === "open") throw fault(node, "An alias cannot stand inside its own anchor");
      return size ?? { values: 1, characters: 0 };
    }
    const size = { values: 1, characters: isScalar(node) ? (node.source?.length ?? 0) : 0 };
    if (!isNode(node)) return size;
    if (node.anchor) anchors.set(node.anchor, "open");
    if (isCollection(node)) addItems(size, node.items);
    if (node.anchor && anchors.get(node.anchor) === "open") anchors.set(node.anchor, size);
    return size;
  };

  const addItems = (size: Size, items: readonly unknown[]): void => {
    const keys = new Set<unknown>();
    for (const item of items) {
      if (isPair(item) && isScalar(item.key)) {
        if (keys.has(item.key.value)) throw fault(item.key, "Map keys must be unique");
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
