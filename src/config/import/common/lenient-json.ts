import {
  createScanner,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import { UserError } from "../../../lib/errors.js";
import { type Json, parseStoredJson } from "../../../lib/json.js";
import { plural } from "../../../lib/text.js";
import type { TextFile } from "./configuration.js";
import type { ReadingLimits } from "./reading-limits.js";
import { lineAt } from "./text-file.js";

const COMPLAINTS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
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

/** Looks at the text without building anything, so that the parser is spared what would sink it. */
export function refuseBulkyJson({ name, text }: TextFile, { tokens, depth }: ReadingLimits): void {
  const scanner = createScanner(text, true);
  const refusal = (complaint: string): UserError =>
    new UserError(
      `${name}, line ${scanner.getTokenStartLine() + 1}: ${complaint}`,
      "LIMIT_REACHED",
    );
  for (let [count, level] = [1, 0]; scanner.getPosition() < text.length; count += 1) {
    scanner.scan();
    const start = text.charAt(scanner.getTokenOffset());
    if (start === "[" || start === "{") level += 1;
    else if (start === "]" || start === "}") level = Math.max(0, level - 1);
    if (level > depth) throw refusal(`this is nested deeper than ${depth} levels. Flatten it.`);
    if (count > tokens)
      throw refusal(
        `a file holds at most ${plural(tokens, "value and sign", "values and signs")}. Shorten its lists.`,
      );
  }
}

/** JSON as people edit it: with trailing commas and comments. Errors give the line. */
export function parseLenientJson({ name, text }: TextFile): Json {
  if (text.trim() === "") throw new UserError(`${name} is empty.`);
  const fail = (offset: number, complaint: string): UserError =>
    new UserError(`${name}, line ${lineAt(text, offset)}: ${complaint}.`);

  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  const [first] = errors;
  if (first)
    throw fail(
      first.offset,
      COMPLAINTS[printParseErrorCode(first.error)] ?? "this is not valid JSON",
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
