import { isCountField } from "../../engine/matching/counter.js";
import { compilePath } from "../../engine/matching/paths.js";
import { toList } from "../../engine/matching/values.js";
import { UserError, within } from "../../lib/errors.js";
import { isStateField } from "../../model/config/condition.js";
import { AUTO, type Filter } from "../../model/config/filter.js";
import { buttonsOf } from "../../model/config/style.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { KnownFields } from "../../providers/labels.js";
import { providerNamed } from "../../providers/registry.js";
import type { Fields } from "./kind-rules.js";
import { likelySenders, readField } from "./typed/fields.js";

const MAX_KEY_FIELDS = 10;

/** Normalises and checks the fields of `updateBy` or `cooldownPer`. */
export function readKeyFields(
  option: "updateBy" | "cooldownPer",
  typed: string | undefined,
  terms: () => KnownFields,
): string | undefined {
  if (typed === undefined) return undefined;
  const fields = [...new Set(toList(typed).map((each) => readField(String(each), terms())))];
  if (option === "updateBy" && fields.some((field) => field.toLowerCase() === AUTO)) {
    if (fields.length === 1) return AUTO;
    throw invalid(
      option,
      'Give either "auto" or fields. For a field of that name, write payload.auto.',
    );
  }
  if (fields.length === 0 || fields.length > MAX_KEY_FIELDS)
    throw invalid(option, `Name 1 to ${MAX_KEY_FIELDS} fields, with commas between them.`);
  for (const field of fields) {
    within([option], () => compilePath(field));
    if (isCountField(field) || isStateField(field))
      throw invalid(
        option,
        `${field} is only known after matching. Name a field of the event itself.`,
      );
  }
  return fields.join(", ");
}

/** Refuses an option that could have no effect beside the filter's other options. */
export function checkOptionsAgree(filter: Fields<Filter>): void {
  const { updateBy, remind, collect, cooldown, cooldownPer } = filter;
  if (remind && !updateBy)
    throw invalid(
      "remind",
      "A reminder is about an open incident. Set updateBy (in chat: update-by) too.",
    );
  if (cooldownPer && !cooldown)
    throw invalid("cooldownPer", "This names what a cooldown is about. Set a cooldown too.");
  if (!collect) return;
  // A feed has both, so the first refusal names both remedies. Buttons that only `remind` brings go with it.
  const hasButtons = buttonsOf(filter.style).length > 0;
  const buttonsOff = `set style.buttons to off (in chat: /relay style mention filter:${filter.name} buttons:off)`;
  if (updateBy)
    throw invalid(
      "collect",
      `A filter either collects events into a digest or keeps a message per incident. Turn off collect, or ${hasButtons ? `${buttonsOff} and ` : ""}set updateBy to off (in chat: /relay filter edit filter:${filter.name} update-by:off collect:${collect}).`,
    );
  if (hasButtons)
    throw invalid(
      "collect",
      `A digest cannot have buttons, because it is about many events. Turn off collect, or ${buttonsOff}.`,
    );
}

/** Refuses `updateBy: auto` where no sender of the filter's events declares a key. */
export function checkAutoHasKey(filter: Fields<Filter>, { sources }: Workspace): void {
  const senders = likelySenders(sources, filter);
  if (senders.length === 0 || senders.some(({ provider }) => providerNamed(provider).incidentOf))
    return;
  throw invalid(
    "updateBy",
    `"auto" needs a sender that says which events belong together, and "${senders[0]?.name}" does not. Name the fields that do, such as id.`,
  );
}

function invalid(field: string, message: string): UserError {
  return new UserError(message, "VALIDATION_ERROR", [field]);
}
