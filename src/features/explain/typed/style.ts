import { readStyle } from "../../../config/validation/typed/style.js";
import { checkTemplate } from "../../../engine/rendering/template.js";
import { UserError, within } from "../../../lib/errors.js";
import { closest } from "../../../lib/suggest.js";
import type { Style } from "../../../model/config/style.js";
import type { KnownFields } from "../../../providers/labels.js";
import { checkFieldSpelling } from "../spelling.js";
import type { Vocabulary } from "../vocabulary.js";

/**
 * Parses templates and field names as the catalog will, but also recognises the fields of stored
 * events. Throws on a misspelt field, and on a field in single braces.
 */
export function readTypedStyle(typed: Style, vocabulary: Vocabulary, terms: KnownFields): Style {
  const { shownFields } = vocabulary;
  const style = readStyle(typed, undefined, () => ({ ...terms, paths: new Set(shownFields) }));
  for (const slot of ["title", "text"] as const)
    within(["style", slot], () => checkTemplateFields(style[slot] ?? "", vocabulary));
  for (const field of style.fields ?? [])
    within(["style", "fields"], () => checkFieldSpelling(vocabulary, field, shownFields));
  return style;
}

function checkTemplateFields(template: string, vocabulary: Vocabulary): void {
  // As in a rule, the prefix "payload." turns off the spelling check for a field.
  const checkedFields = checkTemplate(template).filter(
    (path) => !template.includes(`payload.${path}`),
  );
  for (const field of checkedFields) checkFieldSpelling(vocabulary, field);
  const [, singleBraced] =
    /(?<![{`])\{(\w+)\}(?![}`])/.exec(template.replace(/\{%-?\s*raw.*?endraw\s*-?%\}/gs, "")) ?? [];
  if (singleBraced)
    throw new UserError(
      `A field goes in double braces, like {{ ${closest(singleBraced, vocabulary.shownFields) ?? singleBraced} }}. To show {${singleBraced}} itself, put it in backticks.`,
    );
}
