import { Composer, type CST, type Document, Lexer, LineCounter, Parser, visit } from "yaml";
import { describePath, messageOf, UserError } from "../../../lib/errors.js";
import { formatSize } from "../../../lib/size.js";
import { plural } from "../../../lib/text.js";
import { chargeCpu } from "../../../lib/workers/cpu-budget.js";
import { refuseOversizedInput } from "../../validation/input-limits.js";
import type { TextFile } from "../common/configuration.js";
import type { ReadingLimits } from "../common/reading-limits.js";
import { expandedSize } from "./expanded-size.js";
import { keyOf, lineOf, linesOf } from "./lines.js";
import { refusePasteErrors } from "./paste-errors.js";

const CPU_COST_PER_VALUE = 500;
const SHORTEN_HINT = "Shorten its lists, or split it.";

interface PackedDocument {
  file: string;
  json: string;
  /** The document's `LineMap` as JSON. It is only decoded to report an error. */
  lines: string;
}

export interface ParsedManifests {
  format: "manifests";
  names: string[];
  documents: PackedDocument[];
}

/** A parsed YAML document. `locate` returns the file, line and path of a field, for errors. */
export interface LocatedDocument {
  value: unknown;
  locate(path: readonly PropertyKey[]): string;
}

type DescribeOffset = (offset?: number) => string;

/**
 * Parses one document at a time, because the parser's tree takes about a hundred times as much
 * memory as the text.
 */
export function parseManifests(files: readonly TextFile[], limits: ReadingLimits): ParsedManifests {
  const documents: PackedDocument[] = [];
  let [count, values, aliased] = [0, 0, 0];
  for (const { name, text } of files) {
    refusePasteErrors(name, text);
    const lineCounter = new LineCounter();
    const lineAt = (offset = 0): number => lineCounter.linePos(offset).line;
    const at: DescribeOffset = (offset) => `${name}, line ${lineAt(offset)}`;
    const composer = new Composer({ intAsBigInt: true, merge: true, uniqueKeys: false });
    aliased -= text.length;

    for (const document of composer.compose(tokensOf(text, lineCounter, limits, at))) {
      const [error] = document.errors;
      if (error) throw new UserError(`${at(error.pos[0])}: ${error.message}.`);
      const size = expandedSize(
        document.contents,
        (node, message) => new UserError(`${at(node.range?.[0])}: ${message}.`),
      );
      count += 1;
      values += size.values;
      aliased += size.characters;
      const excess =
        (size.values > limits.valuesInDocument &&
          `A document holds at most ${plural(limits.valuesInDocument, "value")}, with its aliases written out. ${SHORTEN_HINT}`) ||
        (aliased > limits.aliasedCharacters &&
          `Aliases may add at most ${formatSize(limits.aliasedCharacters)}. Use fewer.`) ||
        ((count > limits.documents || values > limits.values) &&
          `At most ${plural(limits.documents, "document")} with ${plural(limits.values, "value")} are read at once. Apply fewer at a time.`);
      if (excess) throw new UserError(`${at(document.range[0])}: ${excess}`, "LIMIT_REACHED");
      chargeCpu(CPU_COST_PER_VALUE * size.values + size.characters);

      const json = jsonOf(document, at);
      if (json === "null") continue;
      const packed = {
        file: name,
        json,
        lines: JSON.stringify(linesOf(document.contents, lineAt)),
      };
      const unpacked = unpack(packed);
      // List lengths are left to the catalog, which lets a stored list that is already over the
      // limit keep its length.
      withLocation(unpacked, () => refuseOversizedInput(unpacked.value, Number.POSITIVE_INFINITY));
      documents.push(packed);
    }
  }
  return { format: "manifests", names: files.map(({ name }) => name), documents };
}

export function unpack({ file, json, lines }: PackedDocument): LocatedDocument {
  return {
    value: JSON.parse(json),
    locate: (path) =>
      [`${file}, line ${lineOf(JSON.parse(lines), path)}`, describePath(path)]
        .filter(Boolean)
        .join(", "),
  };
}

/** Runs `read`, and prefixes any `UserError` with the location of its field in the document. */
export function withLocation<Result>({ locate }: LocatedDocument, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw error instanceof UserError
      ? new UserError(`${locate(error.path)}: ${error.message}`, error.code)
      : error;
  }
}

/**
 * Feeds the parser token by token, so that it can be stopped before a document fills the memory.
 */
function* tokensOf(
  text: string,
  { addNewLine }: LineCounter,
  limits: ReadingLimits,
  at: DescribeOffset,
): Generator<CST.Token> {
  const parser = new Parser(addNewLine);
  const refusal = (message: string): UserError =>
    new UserError(`${at(parser.offset)}: ${message}`, "LIMIT_REACHED");
  addNewLine(0);
  let [start, tokens, aliases] = [0, 0, 0];
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      if (token.type === "error") throw new UserError(`${at(token.offset)}: ${token.message}.`);
      if (token.type === "document") [start, tokens, aliases] = [parser.offset, 0, 0];
      yield token;
    }
    if (++tokens > limits.tokens || parser.offset - start > limits.charactersInDocument) {
      throw refusal(
        `This document is too long: one has at most ${formatSize(limits.charactersInDocument)} and ${plural(limits.valuesInDocument, "value")}. ${SHORTEN_HINT}`,
      );
    }
    if (lexeme.startsWith("*") && ++aliases > limits.aliasesInDocument)
      throw refusal(
        `A document has at most ${plural(limits.aliasesInDocument, "alias", "aliases")}. Use fewer.`,
      );
    if (parser.stack.length > limits.depth)
      throw refusal(`This is nested deeper than ${limits.depth} levels. Flatten it.`);
  }
  yield* parser.end();
}

function jsonOf(document: Document.Parsed, at: DescribeOffset): string {
  normalise(document, at);
  try {
    return JSON.stringify(document.toJS()) ?? "null";
  } catch (cause) {
    throw new UserError(`${at(document.range[0])}: ${messageOf(cause).split("\n")[0]}.`);
  }
}

/** Corrects or rejects scalars that YAML reads differently from what the author meant. */
function normalise(document: Document, at: DescribeOffset): void {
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
      // 007, 1.10 and a 17-digit id would change if read as numbers. Keeping them as strings is
      // safe, because rules compare both forms alike.
      const isLossy =
        typeof value === "number" &&
        (String(value) !== node.source || Math.abs(value) > Number.MAX_SAFE_INTEGER);
      const keys = ancestors.map(keyOf);
      const isUserJson = keys.some((key) => key === "jsonSchema" || key === "payload");
      const isText = isUserJson
        ? typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER
        : isLossy || keys.some((key) => TEXT_KEYS.test(key));
      node.value = isText ? node.source : value;
    },
  });
}

/** Values under these keys are strings, even if they look like numbers. */
const TEXT_KEYS = /^(name|slug|label|entries|headers|data|stringData|secret|color|\w+Refs?)$/;
