import { UserError } from "../../../lib/errors.js";

const ACTION = /\{\{(-\s)?(.*?)(\s-)?\}\}/gs;
const FIELD = String.raw`\.([A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*)`;

// Go's `if` takes an empty text and zero for false; Liquid's does not.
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

/** Turns a Go template into Liquid. What has no equivalent is named in an error, never dropped. */
export function goToLiquid(template: string): string {
  let liquid = "";
  let read = 0;
  for (const { 0: whole, 1: trimsLeft, 2: action = "", 3: trimsRight, index } of template.matchAll(
    ACTION,
  )) {
    const before = template.slice(read, index);
    liquid += literal(trimsLeft ? before.trimEnd() : before) + translate(action.trim(), whole);
    read = index + whole.length;
    if (trimsRight) read = template.length - template.slice(read).trimStart().length;
  }
  const rest = template.slice(read);
  if (rest.includes("{{")) throw new UserError("The template has a {{ without its }}.");
  return liquid + literal(rest);
}

/** Text that Liquid prints as it is. */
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
