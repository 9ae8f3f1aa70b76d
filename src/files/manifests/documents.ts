import {
  type Document,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  parseAllDocuments,
  visit,
} from "yaml";
import { describePath, messageOf, UserError } from "../../model/errors.js";
import type { TextFile } from "../configuration.js";

/** One YAML document, which can say where each of its fields stands. */
export interface Located {
  value: unknown;
  locate(path: readonly PropertyKey[]): string;
}

export function readDocuments({ name, text }: TextFile): Located[] {
  const lineCounter = new LineCounter();
  const at = (offset = 0): string => `${name}, line ${lineCounter.linePos(offset).line}`;
  // The parser's pretty errors quote the line, which may hold a secret.
  const documents = parseAllDocuments(text, {
    lineCounter,
    intAsBigInt: true,
    prettyErrors: false,
    merge: true,
  });

  return documents.flatMap((document) => {
    const [error] = document.errors;
    if (error) throw new UserError(`${at(error.pos[0])}: ${error.message}.`);
    normalise(document, at);
    let value: unknown;
    try {
      // Through JSON, which refuses an alias that contains itself.
      value = JSON.parse(JSON.stringify(document.toJS()));
    } catch (cause) {
      throw new UserError(`${at(document.range[0])}: ${messageOf(cause).split("\n")[0]}.`);
    }
    const locate: Located["locate"] = (path) =>
      [at(offsetOf(document.contents, path)), describePath(path)].filter(Boolean).join(", ");
    return value === null ? [] : { value, locate };
  });
}

/** Undoes the ways in which YAML reads something else than what was meant. */
function normalise(document: Document, at: (offset?: number) => string): void {
  visit(document, {
    Scalar(_key, node, ancestors) {
      if (node.value === null && /^[\da-f]{3,6}\s*$/i.test(node.comment ?? "")) {
        throw new UserError(
          `${at(node.range?.[0])}: YAML takes # for a comment. Write "#${node.comment?.trim()}" in quotes.`,
        );
      }
      if (node.type === "PLAIN" && node.comment?.startsWith("{{")) {
        throw new UserError(
          `${at(node.range?.[0])}: YAML takes # for a comment. Put the whole text in quotes.`,
        );
      }
      if (node.value === null || typeof node.value === "string") return;
      const value = typeof node.value === "bigint" ? Number(node.value) : node.value;
      // 007, 1.10 and an id of 17 digits would not survive as numbers. As text they compare the same.
      const isLossy =
        typeof value === "number" &&
        (String(value) !== node.source || Math.abs(value) > Number.MAX_SAFE_INTEGER);
      node.value =
        isLossy || ancestors.some((parent) => TEXT_KEYS.test(keyOf(parent))) ? node.source : value;
    },
  });
}

/** Whatever stands under these is text, even if it looks like a number. */
const TEXT_KEYS = /^(name|slug|label|headers|data|stringData|secret|color|\w+Refs?)$/;

function keyOf(node: unknown): string {
  return typeof node === "object" && node !== null && "key" in node && isScalar(node.key)
    ? String(node.key.value)
    : "";
}

/** Where the field is, or else the nearest thing around it that is there. */
function offsetOf(node: Node | null, [step, ...rest]: readonly PropertyKey[]): number | undefined {
  if (isMap(node)) {
    const pair = node.items.find((item) => keyOf(item) === step);
    const inner = rest.length > 0 && isNode(pair?.value) ? offsetOf(pair.value, rest) : undefined;
    if (pair && isNode(pair.key)) return inner ?? pair.key.range?.[0];
  }
  const item = isSeq(node) ? node.items[Number(step)] : undefined;
  return isNode(item) ? offsetOf(item, rest) : node?.range?.[0];
}
