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
      value = document.toJS();
    } catch (cause) {
      throw new UserError(`${at(document.range[0])}: ${messageOf(cause)}.`);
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
      if (node.value === null || typeof node.value === "string") return;
      const isText = ancestors.some((parent) => TEXT_KEYS.test(keyOf(parent)));
      // An id of 17 digits and a name such as 007 would not survive as numbers.
      const isInteger = typeof node.value === "bigint";
      if (
        isText ||
        (isInteger &&
          !(Number.isSafeInteger(Number(node.value)) && String(node.value) === node.source))
      ) {
        node.value = node.source;
      } else if (isInteger) {
        node.value = Number(node.value);
      }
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
