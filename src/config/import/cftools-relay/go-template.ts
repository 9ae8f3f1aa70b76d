import { UserError } from "../../../lib/errors.js";

const ACTION = /\{\{(-\s)?(.*?)(\s-)?\}\}/gs;
const FIELD = String.raw`\.([A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*)`;

// Go's `if` treats an empty string and zero as false, but Liquid's does not.
const isSet = (field: string): string => `${field} and ${field} != "" and ${field} != 0`;

const TRANSLATIONS: [RegExp, (first: string, second: string) => string][] = [
  [new RegExp(`^${FIELD}$`), (field) => `{{ ${field} }}`],
  [new RegExp(`^printf "%[svd]" ${FIELD}$`), (field) => `{{ ${field} }}`],
  [
    new RegExp(`^printf "%\\.(\\d)f" ${FIELD}$`),
    (places, field) => `{{ ${field} | round: ${places} }}`,
  ],
  [
    new RegExp(`^${FIELD} ?\\| ?printf "%\\.(\\d)f"$`),
    (field, places) => `{{ ${field} | round: ${places} }}`,
  ],
  [new RegExp(`^if ${FIELD}$`), (field) => `{% if ${isSet(field)} %}`],
  [new RegExp(`^if eq ${FIELD} ("[^"\\\\]*")$`), (field, text) => `{% if ${field} == ${text} %}`],
  [/^else$/, () => "{% else %}"],
  [/^end$/, () => "{% endif %}"],
  [/^\/\*.*\*\/$/s, () => ""],
];

/** Translates a Go template to Liquid. Throws for any construct that has no equivalent. */
export function goToLiquid(template: string): string {
  let liquid = "";
  let offset = 0;
  for (const { 0: whole, 1: trimsLeft, 2: action = "", 3: trimsRight, index } of template.matchAll(
    ACTION,
  )) {
    const before = template.slice(offset, index);
    liquid += literal(trimsLeft ? before.trimEnd() : before) + translate(action.trim(), whole);
    offset = index + whole.length;
    if (trimsRight) offset = template.length - template.slice(offset).trimStart().length;
  }
  const rest = template.slice(offset);
  if (rest.includes("{{")) throw new UserError("The template has a {{ without its }}.");
  return liquid + literal(rest);
}

/** Escapes text so that Liquid prints it unchanged. */
export function literal(text: string): string {
  return text.replace(/\{[{%]|\{$/g, "{% raw %}$&{% endraw %}");
}

function translate(action: string, whole: string): string {
  for (const [pattern, write] of TRANSLATIONS) {
    const match = pattern.exec(action);
    if (match) return write(match[1] ?? "", match[2] ?? "");
  }
  throw new UserError(
    `The Go template construct ${whole} cannot be carried over. Use {{.field}}, {{if .field}} and printf "%.0f" only.`,
  );
}
