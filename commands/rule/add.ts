import { isDeepStrictEqual } from "node:util";
import { lookUp } from "../../src/config/validation/kinds.js";
import { flag, required, text } from "../../src/discord/interactions/options.js";
import type { Button, TextReply } from "../../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../../src/discord/interactions/subcommand.js";
import { describeCondition } from "../../src/engine/matching/describe.js";
import { conflictOf, type RuleConflict } from "../../src/features/explain/rule-conflicts.js";
import { UserError } from "../../src/lib/errors.js";
import type { Condition } from "../../src/model/config/condition.js";
import { filter, listSuggestions, suggestFields } from "../parts/common-options.js";
import { cancel } from "../parts/confirm.js";
import { bold, code } from "../parts/format.js";
import { operator, value } from "./options.js";
import { putRule } from "./put-rule.js";
import { readTyped } from "./read-typed.js";
import { rulesChanged } from "./rules-changed.js";

/** A rule that waits for its author to say what becomes of its rival. */
interface Offer {
  filterId: string;
  rule: Condition;
  rival: RuleConflict;
}

export const add = subcommand({
  name: "add",
  description: "Add a rule to a filter, such as distance gt 100",
  options: {
    filter,
    field: required(text("The event's field, such as distance", suggestFields)),
    operator: required(operator),
    value,
    since: text("With vf_event_count: the window (default: 1h)"),
    per: text("With vf_event_count: fields to group by", listSuggestions(suggestFields)),
    "ignore-case": flag("Compare text in any letter case"),
  },
  async run(context, { filter: typed, "ignore-case": ignoreCase, ...args }) {
    const target = lookUp(context.workspace, "filters", typed);
    const { rule, remarks } = await readTyped(context, target, { ...args, ignoreCase });
    const rival = conflictOf(rule, target);
    if (rival && !isDeepStrictEqual(rival.rule, rule))
      return offer(context, { filterId: target.id, rule, rival });
    const filter = await putRule(context, target.id, rule);
    return rulesChanged(
      context,
      filter,
      `Added a rule to ${bold(filter.name)}.`,
      ...remarks(filter),
    );
  },
  actions: { settle, cancel },
});

async function offer(context: Context, offer: Offer): Promise<TextReply> {
  const { rule, rival } = offer;
  const token = await context.stash.put(offer);
  const button = (label: string, choice: string): Button => ({
    label,
    call: ["settle", token, choice],
  });
  const outcome = rival.extended
    ? "an event would have to fit both, and few or none can"
    : "the new one would have no effect";
  return {
    text: [
      `Nothing is changed yet. Beside ${code(describeCondition(rival.rule))}, ${outcome}.`,
      `Replace it with ${code(describeCondition(rule))}${rival.extended ? `, or extend it to ${code(describeCondition(rival.extended))}` : ""}?`,
    ],
    buttons: [
      button("Replace", "replace"),
      ...(rival.extended ? [button("Extend", "extend"), button("Require both", "add")] : []),
      { label: "Cancel", call: ["cancel"] },
    ],
  };
}

async function settle(context: Context, token: string, choice: string): Promise<TextReply> {
  const offer = await context.stash.get<Offer>(token);
  if (!offer) throw new UserError("This offer has expired. Run the command again.");
  const { filterId, rule, rival } = offer;
  const chosen = (choice === "extend" && rival.extended) || rule;
  const filter = await putRule(
    context,
    filterId,
    chosen,
    choice === "add" ? undefined : rival.rule,
  );
  return rulesChanged(context, filter, `Changed the rules of ${bold(filter.name)}.`);
}
