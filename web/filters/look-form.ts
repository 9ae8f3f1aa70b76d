import { html, type TemplateResult } from "lit";
import type { FieldErrors } from "../forms/field-errors.js";
import { segmented, textField, valueListener } from "../parts/controls.js";
import { styleMap } from "../parts/style-map.js";
import type { FilterDraft, FilterEdit } from "./draft.js";

const SWATCHES = Object.entries({
  Red: "#e74c3c",
  Orange: "#e67e22",
  Gold: "#f1c40f",
  Green: "#2ecc71",
  Blue: "#3498db",
  Purple: "#9b59b6",
});

export const LAYOUTS = [
  ["embed", "Embed"],
  ["text", "Plain text"],
] as const;

export function lookForm(
  { color, title, text, layout, shownFields }: FilterDraft,
  edit: FilterEdit,
  errors: FieldErrors,
): TemplateResult {
  const setColor = (color: string): void => edit({ color });
  const swatches = SWATCHES.map(
    ([name, hex]) =>
      html`<button type="button" aria-label=${name} aria-pressed=${hex === color}
        style=${styleMap({ background: hex })} @click=${() => setColor(hex)}></button>`,
  );
  return html`<section class="card stack">
    <header>
      <h2>Look</h2>
      ${segmented("Layout", layout, LAYOUTS, (layout) => edit({ layout }))}
    </header>
    <div class="colours">
      ${textField("Colour", color, setColor, { placeholder: "Event type's default", error: errors.of("style.color") })}
      <div class="swatches">
        ${swatches}
        <input type="color" aria-label="Pick another shade" @input=${valueListener(setColor)}
          .value=${/^#[\da-f]{6}$/i.test(color) ? color : "#5865f2"}>
      </div>
    </div>
    ${textField("Title", title, (title) => edit({ title }), { isCode: true, placeholder: "Event type's default", error: errors.of("style.title") })}
    ${textField("Text", text, (text) => edit({ text }), { isCode: true, rows: 3, placeholder: "Event type's default", error: errors.of("style.text") })}
    <p class="muted small">
      Both take markdown and Liquid: <code>**{{ victim }}** fell</code>
    </p>
    ${textField("Fields", shownFields, (shownFields) => edit({ shownFields }), { isCode: true, rows: 1, placeholder: "Event type's default", hint: "The fields below the text, such as weapon, distance. Or none.", error: errors.of("style.fields") })}
  </section>`;
}
