import { MB } from "../../../lib/size.js";
import { MAX_WORKSPACE_BYTES } from "../../validation/limits.js";

/** What a parser is spared. Each is more than the fullest workspace needs. */
export interface ReadingLimits {
  documents: number;
  /** Words, signs and gaps: what a parser holds in memory for one document. */
  tokens: number;
  charactersInDocument: number;
  /** The parser looks each one up among all the others. */
  aliasesInDocument: number;
  valuesInDocument: number;
  values: number;
  /** What aliases may add to the files' text. */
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

/** The operator's own files may describe a workspace from before the limits. */
export const OWN_FILE_LIMITS: ReadingLimits = {
  documents: Number.POSITIVE_INFINITY,
  tokens: Number.POSITIVE_INFINITY,
  charactersInDocument: Number.POSITIVE_INFINITY,
  aliasesInDocument: Number.POSITIVE_INFINITY,
  valuesInDocument: 1_000_000,
  values: Number.POSITIVE_INFINITY,
  aliasedCharacters: Number.POSITIVE_INFINITY,
  depth: READING_LIMITS.depth,
};
