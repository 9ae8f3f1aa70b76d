import { html, nothing, type TemplateResult } from "lit";
import { live } from "lit/directives/live.js";
import { nounOf } from "../api/workspace.js";

export type Choice = readonly [value: string, label: string];
/** The first choice of a list from which the user must choose. */
export const UNCHOSEN: Choice = ["", "Choose…"];

type Change = (value: string) => void;

interface FieldNotes {
  hint?: string | undefined;
  error?: string | undefined;
}

export interface TextOptions extends FieldNotes {
  placeholder?: string | undefined;
  required?: boolean;
  isReadOnly?: boolean;
  /** The id of a `suggestions` list. */
  list?: string;
  isCode?: boolean;
  type?: "password" | "datetime-local";
  /** Makes a text area of this height. With one row, the area grows with its text. */
  rows?: number | undefined;
}

/** Returns an event listener that passes the control's value to `change`. */
export function valueListener(change: Change): (event: Event) => void {
  return ({ target }) => change((target as HTMLInputElement).value);
}

export function textField(
  label: string,
  value: string,
  change: Change,
  {
    placeholder = "",
    required = false,
    isReadOnly = false,
    list,
    isCode = false,
    type,
    rows,
    ...notes
  }: TextOptions = {},
): TemplateResult {
  const className = isCode ? "code" : "";
  const isInvalid = notes.error !== undefined;
  const description = notes.error ?? notes.hint ?? nothing;
  const control = rows
    ? html`<textarea class=${className} rows=${rows} placeholder=${placeholder} ?required=${required} ?readonly=${isReadOnly}
        aria-label=${label} aria-invalid=${isInvalid} aria-description=${description}
        spellcheck="false" autocapitalize="off" .value=${live(value)} @input=${valueListener(change)}></textarea>`
    : html`<input class=${className} type=${type ?? "text"} placeholder=${placeholder} list=${list ?? nothing} ?required=${required} ?readonly=${isReadOnly}
        aria-label=${label} aria-invalid=${isInvalid} aria-description=${description}
        autocomplete=${type === "password" ? "new-password" : "off"} spellcheck="false" autocapitalize="off"
        .value=${live(value)} @input=${valueListener(change)}>`;
  return labelled(label, control, notes);
}

export function selectField(
  label: string,
  value: string,
  choices: readonly Choice[],
  change: Change,
  notes: FieldNotes = {},
): TemplateResult {
  const isRequired = choices.includes(UNCHOSEN);
  // Add an unknown value as an extra choice, or the browser would show the first choice instead.
  const noun = nounOf(value);
  const unknown: Choice = [value, noun ? `An unavailable ${noun}` : value];
  const all = choices.some(([each]) => each === value) ? choices : [...choices, unknown];
  const control = html`<select ?required=${isRequired} aria-label=${label} aria-invalid=${notes.error !== undefined}
    aria-description=${notes.error ?? notes.hint ?? nothing} @change=${valueListener(change)}>${options(all, value)}</select>`;
  return labelled(label, control, notes);
}

function labelled(
  label: string,
  control: TemplateResult,
  { hint, error }: FieldNotes,
): TemplateResult {
  const note = error
    ? html`<small class="bad" role="alert">${error}</small>`
    : hint && html`<small>${hint}</small>`;
  return html`<label class="field"><span>${label}</span>${control}${note}</label>`;
}

export function options(choices: readonly Choice[], chosen: string): TemplateResult[] {
  return choices.map(
    ([value, label]) =>
      html`<option value=${value} .selected=${live(value === chosen)}>${label}</option>`,
  );
}

export function labelIn(choices: readonly Choice[], value: string): string | undefined {
  return choices.find(([each]) => each === value)?.[1];
}

export function choicesOf(resources: readonly { id: string; name: string }[]): Choice[] {
  return resources.map(({ id, name }) => [id, name]);
}

export function suggestions(id: string, values: readonly string[]): TemplateResult {
  return html`<datalist id=${id}>${values.map((value) => html`<option value=${value}></option>`)}</datalist>`;
}

export function checkbox(
  label: unknown,
  isChecked: boolean,
  change: (isChecked: boolean) => void,
): TemplateResult {
  return html`<label class="check">
    <input type="checkbox" .checked=${live(isChecked)} @change=${() => change(!isChecked)}>
    <span>${label}</span>
  </label>`;
}

export function segmented<Value extends string>(
  label: string,
  chosen: Value,
  choices: readonly (readonly [Value, string])[],
  change: (value: Value) => void,
): TemplateResult {
  return html`<div class="segmented" role="group" aria-label=${label}>
    ${choices.map(
      ([value, text]) =>
        html`<button type="button" aria-pressed=${value === chosen} @click=${() => change(value)}>${text}</button>`,
    )}
  </div>`;
}

export function timeZoneSuggestions(id: string): TemplateResult {
  return suggestions(id, ["UTC", ...Intl.supportedValuesOf("timeZone")]);
}
