import { MB } from "../../../lib/size.js";
import { MAX_WORKSPACE_BYTES } from "../../validation/limits.js";

/** Limits that protect the parsers. Each is higher than the largest valid workspace needs. */
export interface ReadingLimits {
  documents: number;
  /**
   * Lexer tokens in one document, including punctuation and YAML's whitespace. The parser holds
   * them all in memory.
   */
  tokens: number;
  charactersInDocument: number;
  /** Limited because the parser resolves each alias with a linear search. */
  aliasesInDocument: number;
  valuesInDocument: number;
  /** Values in all documents together, with aliases expanded. */
  values: number;
  /** How many characters the expansion of aliases may add to the files' text. */
  aliasedCharacters: number;
  depth: number;
}

export const READING_LIMITS: ReadingLimits = {
  documents: 10_000,
  tokens: 700_000,
  charactersInDocument: 2 * MB,
  aliasesInDocument: 1000,
  valuesInDocument: 120_000,
  values: 600_000,
  aliasedCharacters: MAX_WORKSPACE_BYTES,
  depth: 64,
};

/** Mostly unlimited: the operator's files may describe a workspace that predates the limits. */
export const CONFIG_FILE_LIMITS: ReadingLimits = {
  documents: Number.POSITIVE_INFINITY,
  tokens: Number.POSITIVE_INFINITY,
  charactersInDocument: Number.POSITIVE_INFINITY,
  aliasesInDocument: Number.POSITIVE_INFINITY,
  valuesInDocument: 1_000_000,
  values: Number.POSITIVE_INFINITY,
  aliasedCharacters: Number.POSITIVE_INFINITY,
  depth: READING_LIMITS.depth,
};
