import { isDeepStrictEqual } from "node:util";
import { lookUp } from "../../src/config/validation/kinds.js";
import { flag, required, text } from "../../src/discord/interactions/options.js";
import type { Button, TextReply } from "../../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../../src/discord/interactions/subcommand.js";
import { describeCondition } from "../../src/engine/matching/describe.js";
import { readsAnyItem } from "../../src/engine/matching/paths.js";
import { conflictOf, type RuleConflict } from "../../src/features/explain/rule-conflicts.js";
import { UserError } from "../../src/lib/errors.js";
import type { Condition } from "../../src/model/config/condition.js";
import { filter, listSuggestions, suggestFields } from "../parts/common-options.js";
import { cancel } from "../parts/confirm.js";
import { bold, code } from "../parts/format.js";
import { operator, value } from "./options.js";
import { parseRuleOptions } from "./parse-rule-options.js";
import { putRule } from "./put-rule.js";
import { rulesChanged } from "./rules-changed.js";

/**
 * A new rule that conflicts with an existing rule, kept until the user presses a button. The object
 * is stored in `shortLived` as it is, so its field names must not change.
 */
interface PendingRule {
  filterId: string;
  rule: Condition;
  /** The existing rule that `rule` conflicts with, and their combination if there is one. */
  rival: RuleConflict;
}

export const add = subcommand({
  name: "add",
  description: "Add a rule, such as distance gt 100",
  options: {
    filter,
    field: required(text("The event's field, such as distance", suggestFields)),
    operator: required(operator),
    value,
    since: text("With vf_event_count: the window (default: 1h)"),
    per: text("With vf_event_count: fields to group by", listSuggestions(suggestFields)),
    "ignore-case": flag("Compare text in any letter case"),
  },
  async run(context, { filter: filterName, "ignore-case": ignoreCase, ...args }) {
    const target = lookUp(context.workspace, "filters", filterName);
    const { rule, remarks } = await parseRuleOptions(context, target, { ...args, ignoreCase });
    const conflict = conflictOf(rule, target);
    if (conflict && !isDeepStrictEqual(conflict.rule, rule))
      return askAboutConflict(context, { filterId: target.id, rule, rival: conflict });
    const filter = await putRule(context, target.id, rule);
    return rulesChanged(
      context,
      filter,
      `Added a rule to ${bold(filter.name)}.`,
      ...remarks(filter),
    );
  },
  actions: { settle: resolveConflict, cancel },
});

async function askAboutConflict(context: Context, pending: PendingRule): Promise<TextReply> {
  const { rule, rival: conflict } = pending;
  const token = await context.stash.put(pending);
  const button = (label: string, choice: string): Button => ({
    label,
    call: ["settle", token, choice],
  });
  const bothOutcome = readsAnyItem(rule.field)
    ? "the list would need an item for each"
    : "an event would have to fit both, and few or none can";
  const outcome = conflict.extended ? bothOutcome : "the new one would have no effect";
  return {
    text: [
      `Nothing is changed yet. Beside ${code(describeCondition(conflict.rule))}, ${outcome}.`,
      `Replace it with ${code(describeCondition(rule))}${conflict.extended ? `, or extend it to ${code(describeCondition(conflict.extended))}` : ""}?`,
    ],
    buttons: [
      button("Replace", "replace"),
      ...(conflict.extended ? [button("Extend", "extend"), button("Require both", "add")] : []),
      { label: "Cancel", call: ["cancel"] },
    ],
  };
}

async function resolveConflict(
  context: Context,
  token: string,
  choice: string,
): Promise<TextReply> {
  const pending = await context.stash.get<PendingRule>(token);
  if (!pending) throw new UserError("These buttons have expired. Run /relay rule add again.");
  const { filterId, rule, rival: conflict } = pending;
  const chosen = (choice === "extend" && conflict.extended) || rule;
  const filter = await putRule(
    context,
    filterId,
    chosen,
    choice === "add" ? undefined : conflict.rule,
  );
  return rulesChanged(context, filter, `Changed the rules of ${bold(filter.name)}.`);
}
