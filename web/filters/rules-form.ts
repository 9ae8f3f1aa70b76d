import { html, nothing, type TemplateResult } from "lit";
import type { ApiVocabulary } from "../api/types.js";
import type { FieldErrors } from "../forms/field-errors.js";
import { checkbox, segmented, selectField, suggestions, textField } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import type { FilterDraft, FilterEdit } from "./draft.js";
import {
  BLANK_RULE,
  isComplete,
  isCounting,
  needsValue,
  type RuleDraft,
  takesValue,
} from "./rule-draft.js";

export const LOGICS = [
  ["AND", "All must hold"],
  ["OR", "One is enough"],
] as const;

const PLACEHOLDERS: Record<string, string> = {
  number: "100",
  list: "one, another",
  "list name": "watch-list",
  circle: "x, y, radius",
  pattern: "^regex$",
};

export function rulesForm(
  { rules, logic }: FilterDraft,
  vocabulary: ApiVocabulary | undefined,
  edit: FilterEdit,
  errors: FieldErrors,
): TemplateResult {
  // Adding or removing a rule moves or removes the pressed button, so move the keyboard focus.
  const replaceRules = (event: Event, next: RuleDraft[], focusSelector: string): void => {
    const section = (event.target as Element).closest("section");
    edit({ rules: next });
    requestAnimationFrame(() => section?.querySelector<HTMLElement>(focusSelector)?.focus());
  };
  // The relay numbers only the complete rules, because only those are sent.
  const errorsOf = (rule: RuleDraft) => (part: string) =>
    errors.of(`conditions[${rules.filter(isComplete).indexOf(rule)}].${part}`);
  const rows = rules.map(
    (rule, index) =>
      html`<div class="rule" role="group" aria-label="Rule ${index + 1}">
        ${ruleFields(rule, vocabulary, errorsOf(rule), (change) => edit({ rules: rules.with(index, { ...rule, ...change }) }))}
        <button type="button" class="bare remove" aria-label="Remove rule ${index + 1}"
          @click=${(event: Event) => replaceRules(event, rules.toSpliced(index, 1), ".add")}>${icon("cross")}</button>
      </div>`,
  );
  return html`<section class="card stack">
    <header>
      <h2>Rules</h2>
      ${rules.length > 1 ? segmented("Logic", logic, LOGICS, (logic) => edit({ logic })) : nothing}
    </header>
    ${rows.length > 0 ? rows : html`<p class="muted">Without rules, it takes every event of its type.</p>`}
    <button type="button" class="add"
      @click=${(event: Event) => replaceRules(event, [...rules, { ...BLANK_RULE }], ".rule:last-of-type input")}>
      ${icon("plus")} Add rule
    </button>
    ${suggestions("fields", vocabulary?.fields ?? [])}
  </section>`;
}

function ruleFields(
  rule: RuleDraft,
  vocabulary: ApiVocabulary | undefined,
  errorOf: (part: string) => string | undefined,
  edit: (change: Partial<RuleDraft>) => void,
): TemplateResult {
  const operators = vocabulary?.operators.map(({ name, reads }) => [name, reads] as const);
  const takes = vocabulary?.operators.find(({ name }) => name === rule.operator)?.takes ?? "value";
  const setOperator = (operator: string): void => edit({ operator });
  const value = textField("Value", rule.value, (value) => edit({ value }), {
    required: needsValue(rule),
    placeholder: PLACEHOLDERS[takes],
    // A list can be long, and all of it should be seen.
    rows: takes === "list" ? 1 : undefined,
    error: errorOf("value"),
  });
  const counting = html`<div class="pair extra">
    ${textField("Within", rule.since, (since) => edit({ since }), { placeholder: "1h", error: errorOf("since") })}
    ${textField("Per", rule.per, (per) => edit({ per }), { placeholder: "Player or address", error: errorOf("per") })}
  </div>`;
  const anyCase = html`<div class="extra">
    ${checkbox("Ignore letter case", rule.ignoreCase, (ignoreCase) => edit({ ignoreCase }))}
  </div>`;
  const comparesText =
    takesValue(rule) && takes !== "number" && takes !== "circle" && !isCounting(rule);
  return html`
    ${textField("Field", rule.field, (field) => edit({ field }), { list: "fields", required: true, isCode: true, error: errorOf("field") })}
    ${operators ? selectField("Operator", rule.operator, operators, setOperator, { error: errorOf("operator") }) : textField("Operator", rule.operator, setOperator)}
    ${takesValue(rule) ? html`<div class="value">${value}</div>` : nothing} ${isCounting(rule) ? counting : nothing}
    ${comparesText ? anyCase : nothing}`;
}
