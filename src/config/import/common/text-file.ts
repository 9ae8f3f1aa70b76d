import { isUtf8 } from "node:buffer";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { codeOf, UserError } from "../../../lib/errors.js";
import { decodeText } from "../../../lib/text.js";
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

/** Reads a file, standard input, or all YAML files in and below a folder. */
export function readTextFiles(path: string): TextFile[] {
  if (path === "-" || !statSync(path, { throwIfNoEntry: false })?.isDirectory())
    return [readTextFile(path)];
  const files = yamlFilesIn(path).map(readTextFile);
  if (files.length === 0) throw new UserError(`There is no .yaml or .yml file in ${path}.`);
  return files;
}

/**
 * Skips hidden entries, because Kubernetes mounts a second copy of each file in a hidden folder.
 */
function yamlFilesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !/^\.|^kustomization\./.test(name))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return yamlFilesIn(path);
      return /\.ya?ml$/i.test(entry.name) ? path : [];
    })
    .sort();
}

/** Decodes a file. Legacy code pages cannot be told apart, so they are rejected, not guessed. */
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
