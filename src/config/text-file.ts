import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { codeOf, UserError } from "../model/errors.js";
import { decodeText } from "../model/text.js";
import type { TextFile } from "./configuration.js";

const STANDARD_INPUT = 0;

/** Reads a file, or standard input for `-`. */
export function readTextFile(path: string): TextFile {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path === "-" ? STANDARD_INPUT : path);
  } catch (error) {
    const reason = codeOf(error) === "ENOENT" ? "there is no such file" : codeOf(error);
    throw new UserError(`Cannot read ${path}: ${reason}.`);
  }
  return textFile(path === "-" ? "standard input" : path, bytes);
}

/** A legacy code page cannot be told from another, so it is refused and not guessed. */
export function textFile(name: string, bytes: Buffer): TextFile {
  const text = decodeText(bytes).replace(/\r\n?/g, "\n");
  const broken = text.indexOf("\ufffd");
  if (broken >= 0 && !isUtf8(bytes)) {
    throw new UserError(
      `${name}, line ${lineAt(text, broken)}: this is not UTF-8. Save the file with the encoding UTF-8.`,
    );
  }
  return { name, text };
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split("\n").length;
}
