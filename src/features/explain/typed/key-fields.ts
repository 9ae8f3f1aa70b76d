import { readField } from "../../../config/validation/typed/fields.js";
import { toList } from "../../../engine/matching/values.js";
import { onOrOff } from "../../../lib/on-off.js";
import { AUTO } from "../../../model/config/filter.js";
import type { KnownFields } from "../../../providers/labels.js";
import { checkFieldSpelling } from "../spelling.js";
import type { Vocabulary } from "../vocabulary.js";

/**
 * Refuses a misspelt field in `updateBy` or `cooldownPer`, which would give every event the same
 * key, or none.
 */
export function checkKeyFields(typed: string, vocabulary: Vocabulary, terms: KnownFields): void {
  if (onOrOff(typed) !== undefined) return;
  for (const field of toList(typed).map(String))
    if (field.toLowerCase() !== AUTO) checkFieldSpelling(vocabulary, readField(field, terms));
}
