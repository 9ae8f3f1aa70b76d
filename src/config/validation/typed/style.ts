import { UserError } from "../../../lib/errors.js";
import type { Style } from "../../../model/config/style.js";
import type { KnownFields } from "../../../providers/labels.js";
import { readField } from "./fields.js";

const PARTS =
  /\{%-?\s*raw\s*-?%\}.*?\{%-?\s*endraw\s*-?%\}|(?<code>\{\{.*?\}\}|\{%.*?%\})|\$?\{\s*(?<single>[\w.]+)\s*\}/gs;
const WORDS =
  /"[^"]*"|'[^']*'|(?<curly>[“„][^“”]*[“”]|‘[^’]*’)|(?<![\w.]|\|\s{0,9})(?<word>[a-z]\w*)/gi;

/** Normalises the parts of a style that differ from the stored style. */
export function readStyle(
  given: Style,
  stored: Style | undefined,
  terms: () => KnownFields,
): Style {
  const style = { ...given };
  for (const slot of ["title", "text"] as const) {
    const template = given[slot];
    if (template !== undefined && template !== stored?.[slot])
      style[slot] = readTemplate(template, terms());
  }
  if (given.fields && given.fields.join() !== stored?.fields?.join())
    style.fields = readFields(given.fields, terms());
  return style;
}

/**
 * Fixes common template mistakes: single braces as in `{murderer}`, a phone keyboard's curly
 * quotes, and a label used instead of its field.
 */
export function readTemplate(template: string, terms: KnownFields): string {
  const variableNames =
    template.match(/(?<=\b(assign|capture|for)\s{1,9})\w+/g) ?? ([] as string[]);
  const readCode = (code: string): string =>
    code.replace(WORDS, (found, curly?: string, word?: string) => {
      if (curly) return curly.includes('"') ? `'${curly.slice(1, -1)}'` : `"${curly.slice(1, -1)}"`;
      return word && !variableNames.includes(word) ? readField(word, terms) : found;
    });
  return template.replace(PARTS, (found, code?: string, single?: string) => {
    if (code) return readCode(code);
    const field = single && readField(single, terms);
    return field && (terms.paths.has(field) || /^(vf_\w+|event\.\w+)$/.test(field))
      ? `{{ ${field} }}`
      : found;
  });
}

export function readFields(fields: readonly string[], terms: KnownFields): string[] {
  if (
    fields.length === 1 &&
    /^(all|\*|everything)$/i.test(fields[0] ?? "") &&
    !terms.paths.has(fields[0] ?? "")
  ) {
    const some = [...terms.paths].slice(0, 25).join(", ");
    throw new UserError(
      `"${fields[0]}" would also publish what is hidden, such as addresses and positions. Name each field to show${some && `: ${some}`}.`,
      "VALIDATION_ERROR",
      ["style", "fields"],
    );
  }
  return fields.map((field) => readField(field, terms));
}
