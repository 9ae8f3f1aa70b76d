import { html, nothing, type TemplateResult } from "lit";
import type { ButtonName } from "../api/types.js";
import type { FieldErrors } from "../forms/field-errors.js";
import {
  type Choice,
  checkbox,
  selectField,
  type TextOptions,
  textField,
} from "../parts/controls.js";
import type { FilterDraft, FilterEdit } from "./draft.js";

export const MODES: Choice[] = [
  ["each", "One for each event"],
  ["update", "One for each incident, kept up to date"],
  ["collect", "A digest that collects events"],
];

export const BUTTONS: Record<ButtonName, string> = {
  acknowledge: "Acknowledge",
  lookup: "Look up",
  watch: "Watch",
  mute: "Mute 1 h",
};

type TextName =
  | "delay"
  | "cooldown"
  | "cooldownPer"
  | "updateBy"
  | "remind"
  | "collect"
  | "quietHours"
  | "mention"
  | "mentionOn";

/** When a filter posts, and whom it pings. */
export function timingForm(
  draft: FilterDraft,
  edit: FilterEdit,
  errors: FieldErrors,
): TemplateResult {
  const { mode, cooldown, mention } = draft;
  const text = (label: string, name: TextName, options: TextOptions): TemplateResult =>
    textField(label, draft[name], (value) => edit({ [name]: value }), {
      ...options,
      error: errors.of(name, `style.${name}`),
    });
  const updating = (): TemplateResult => html`<div class="pair">
    ${text("Update by", "updateBy", { isCode: true, list: "fields", hint: "auto, or the fields that name an incident" })}
    ${text("Remind after", "remind", { placeholder: "Never, or 15m", hint: "Until somebody acknowledges" })}
  </div>`;
  return html`<section class="card stack">
      <h2>Timing</h2>
      ${text("Delay", "delay", { placeholder: "None, or 10m" })}
      <div class="pair">
        ${text("Cooldown", "cooldown", { placeholder: "None, or 30m" })}
        ${cooldown.trim() ? text("Cooldown per", "cooldownPer", { isCode: true, list: "fields", placeholder: "Player or address" }) : nothing}
      </div>
      ${selectField("Messages", mode, MODES, (mode) => edit({ mode: mode as FilterDraft["mode"] }))}
      ${mode === "update" ? updating() : nothing}
      ${mode === "collect" ? text("Collect for", "collect", { required: true, hint: "The preview shows a lone event. Several become one digest, with a line each." }) : nothing}
    </section>
    <section class="card stack">
      <h2>Pings and buttons</h2>
      <div class="pair">
        ${text("Mention", "mention", { placeholder: "Nobody, a role's id, or @here" })}
        ${mention.trim() ? text("Mention only for", "mentionOn", { list: "types", placeholder: "Any event type" }) : nothing}
      </div>
      ${text("Quiet hours", "quietHours", { placeholder: "None, or 22:00-07:00 Europe/Berlin", hint: "Posts in this time are silent, and ping nobody." })}
      ${mode === "collect" ? nothing : buttonChoices(draft, edit)}
    </section>`;
}

function buttonChoices({ buttons, mode, remind }: FilterDraft, edit: FilterEdit): TemplateResult {
  // Reminders bring the button that stops them, unless buttons are turned off in so many words.
  const reminds = mode === "update" && remind.trim() !== "";
  const names = Object.keys(BUTTONS);
  const given = (buttons || (reminds ? "acknowledge" : "")).split(",");
  const chosen = names.filter((name) => buttons === "on" || given.includes(name));
  const toggle = (name: string): void => {
    const next = names.filter((each) => chosen.includes(each) !== (each === name));
    edit({ buttons: next.join() || (reminds ? "off" : "") });
  };
  return html`<div class="choices" role="group" aria-label="Buttons">
      ${Object.entries(BUTTONS).map(([name, label]) => checkbox(label, chosen.includes(name), () => toggle(name)))}
    </div>
    ${chosen.length > 0 ? html`<p class="muted small">Discord shows buttons only where the bot posts, and not through a webhook's URL.</p>` : nothing}`;
}
