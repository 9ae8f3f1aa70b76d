import { barePath, listPaths } from "../../../engine/matching/paths.js";
import { checkTemplate } from "../../../engine/rendering/template.js";
import { didYouMean } from "../../../lib/suggest.js";
import { COUNT_FIELD } from "../../../model/config/condition.js";
import { cftools } from "../../../providers/cftools/index.js";
import type { FilterInput } from "./plan.js";

/**
 * Returns warnings about event and field names that look misspelled. They are not errors, because a
 * file that worked in cftools-relay must keep working.
 */
export function spellingWarnings({ event = "", conditions, style }: FilterInput): string[] {
  const known = Object.hasOwn(cftools.eventTypes, event) ? cftools.eventTypes[event] : undefined;
  if (!known)
    return [
      `CFTools is not known to send "${event}".${didYouMean(event, Object.keys(cftools.eventTypes))}`,
    ];
  const fields = [...listPaths(known.sample), COUNT_FIELD];
  return [...conditions.map(({ field }) => barePath(field)), ...checkTemplate(style.text ?? "")]
    .filter((field) => !fields.includes(field) && (known.fieldsKnown || didYouMean(field, fields)))
    .map((field) => `${event} is not known to have "${field}".${didYouMean(field, fields)}`);
}
