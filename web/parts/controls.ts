import { html, nothing, type TemplateResult } from "lit";
import { live } from "lit/directives/live.js";

export type Choice = readonly [value: string, label: string];
type Change = (value: string) => void;

interface TextOptions {
  placeholder?: string;
  required?: boolean;
  /** The id of a `suggestions` list. */
  list?: string;
  isCode?: boolean;
  rows?: number;
}

/** Returns an event listener that passes the control's value to `change`. */
export function valueListener(change: Change): (event: Event) => void {
  return ({ target }) => change((target as HTMLInputElement).value);
}

export function textField(
  label: string,
  value: string,
  change: Change,
  { placeholder = "", required = false, list, isCode = false, rows }: TextOptions = {},
): TemplateResult {
  const className = isCode ? "code" : "";
  const control = rows
    ? html`<textarea class=${className} rows=${rows} placeholder=${placeholder} aria-label=${label}
        spellcheck="false" autocapitalize="off" .value=${live(value)} @input=${valueListener(change)}></textarea>`
    : html`<input class=${className} placeholder=${placeholder} list=${list ?? nothing} ?required=${required}
        autocomplete="off" spellcheck="false" autocapitalize="off"
        .value=${live(value)} @input=${valueListener(change)}>`;
  return html`<label class="field"><span>${label}</span>${control}</label>`;
}

export function selectField(
  label: string,
  value: string,
  choices: readonly Choice[],
  change: Change,
): TemplateResult {
  // Add an unknown value as an extra choice, or the browser would show the first choice instead.
  const all = choices.some(([each]) => each === value) ? choices : [...choices, [value, value]];
  return html`<label class="field">
    <span>${label}</span>
    <select aria-label=${label} @change=${valueListener(change)}>${options(all as Choice[], value)}</select>
  </label>`;
}

export function options(choices: readonly Choice[], chosen: string): TemplateResult[] {
  return choices.map(
    ([value, label]) =>
      html`<option value=${value} .selected=${live(value === chosen)}>${label}</option>`,
  );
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
