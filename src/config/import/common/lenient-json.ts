import {
  createScanner,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import { FENCE_HINT, startsWithFence } from "../../../lib/code-fence.js";
import { UserError } from "../../../lib/errors.js";
import { type Json, parseStoredJson } from "../../../lib/json.js";
import { plural } from "../../../lib/text.js";
import type { TextFile } from "./configuration.js";
import type { ReadingLimits } from "./reading-limits.js";
import { lineAt } from "./text-file.js";

const ERROR_MESSAGES: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  CommaExpected: "a comma is missing before this",
  ColonExpected: "a colon is missing before this",
  ValueExpected: "a value is missing",
  PropertyNameExpected: "a name in double quotes should stand here",
  CloseBraceExpected: "a closing } is missing",
  CloseBracketExpected: "a closing ] is missing",
  EndOfFileExpected: "there is more after the last closing }",
  UnexpectedEndOfString: "a closing quote is missing",
  InvalidEscapeCharacter: "a backslash must be written twice, as \\\\",
  InvalidSymbol: 'text needs straight double quotes (") around it',
};

/**
 * Rejects JSON that has too many tokens or is nested too deeply. It only scans the text, so it can
 * run before the parser, which such input would overwhelm.
 */
export function refuseOversizedJson(
  { name, text }: TextFile,
  { tokens, depth }: ReadingLimits,
): void {
  const scanner = createScanner(text, true);
  const refusal = (message: string): UserError =>
    new UserError(`${name}, line ${scanner.getTokenStartLine() + 1}: ${message}`, "LIMIT_REACHED");
  for (let [count, level] = [1, 0]; scanner.getPosition() < text.length; count += 1) {
    scanner.scan();
    const start = text.charAt(scanner.getTokenOffset());
    if (start === "[" || start === "{") level += 1;
    else if (start === "]" || start === "}") level = Math.max(0, level - 1);
    if (level > depth) throw refusal(`this is nested deeper than ${depth} levels. Flatten it.`);
    if (count > tokens)
      throw refusal(
        `a file holds at most ${plural(tokens, "value and punctuation mark", "values and punctuation marks")}. Shorten its lists.`,
      );
  }
}

/** Parses hand-edited JSON, allowing trailing commas and comments. Errors name the line. */
export function parseLenientJson({ name, text }: TextFile): Json {
  if (text.trim() === "") throw new UserError(`${name} is empty.`);
  const fail = (offset: number, message: string): UserError =>
    new UserError(`${name}, line ${lineAt(text, offset)}: ${message}.`);

  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  const [first] = errors;
  if (first && startsWithFence(text.slice(first.offset))) throw fail(first.offset, FENCE_HINT);
  if (first)
    throw fail(
      first.offset,
      ERROR_MESSAGES[printParseErrorCode(first.error)] ?? "this is not valid JSON",
    );

  const read = (node: Node | undefined): Json => {
    if (!node) return null;
    const children = node.children ?? [];
    if (node.type === "array") return children.map(read);
    if (node.type === "number")
      return parseStoredJson(text.slice(node.offset, node.offset + node.length));
    if (node.type !== "object") return node.value;
    const entries = new Map<string, Json>();
    for (const { children: [key, value] = [], offset } of children) {
      if (entries.has(key?.value)) throw fail(offset, `"${key?.value}" is given twice. Keep one`);
      entries.set(key?.value, read(value));
    }
    return Object.fromEntries(entries);
  };
  return read(root);
}
