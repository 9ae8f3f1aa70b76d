import "../discord/message.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, state } from "lit/decorators.js";
import type { Standings } from "../api/answers.js";
import { Remote, TYPING_PAUSE_MS } from "../api/remote.js";
import { type Choice, choicesOf, selectField, textField } from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { toast } from "../parts/toast.js";

const MEASURES: Choice[] = [
  ["count", "Count"],
  ["max", "Highest of a field"],
  ["sum", "Total of a field"],
];
const PERIODS: Choice[] = [
  ["all", "Until reset"],
  ["day", "Each day"],
  ["week", "Each week"],
  ["month", "Each month"],
];
const BLANK = {
  name: "",
  filterId: "",
  destinationId: "",
  per: "",
  measure: "count",
  field: "",
  period: "all",
  timezone: Intl.DateTimeFormat().resolvedOptions().timeZone,
  top: "10",
};

/** A new board, above a preview from the latest events. */
@customElement("relay-board-form")
export class BoardForm extends WorkspaceElement {
  @state() private typed = BLANK;

  private readonly filters = new Remote(this, { load: () => this.workspace.all("filters") });
  private readonly destinations = new Remote(this, {
    load: () => this.workspace.all("destinations"),
  });
  private readonly preview = new Remote(this, {
    load: async () =>
      this.typed.filterId
        ? this.workspace.send<Standings>("POST", "boards/preview", this.input)
        : undefined,
    watch: () => this.input,
    debounceMs: TYPING_PAUSE_MS,
  });

  override render(): TemplateResult {
    const { typed, preview } = this;
    const set = (name: keyof typeof BLANK) => (value: string) => {
      this.typed = { ...this.typed, [name]: value };
    };
    const pick = (things: Parameters<typeof choicesOf>[0] = []): Choice[] => [
      ["", "Choose…"],
      ...choicesOf(things),
    ];
    const places = this.destinations.value?.filter(({ type }) =>
      /^(channel|discord-webhook|preview)$/.test(type),
    );
    return html`<form class="card stack" aria-label="New board" @submit=${this.save}>
      <header><h2>New board</h2></header>
      <div class="board-fields">
        ${textField("Name", typed.name, set("name"), { required: true, placeholder: "Top killers" })}
        ${selectField("Filter", typed.filterId, pick(this.filters.value), set("filterId"))}
        ${selectField("Posted to", typed.destinationId, pick(places), set("destinationId"))}
        ${textField("Per", typed.per, set("per"), { isCode: true, placeholder: "player or address" })}
        ${selectField("Ranked by", typed.measure, MEASURES, set("measure"))}
        ${typed.measure === "count" ? nothing : textField("Field", typed.field, set("field"), { isCode: true, placeholder: "distance" })}
        ${selectField("Period", typed.period, PERIODS, set("period"))}
        ${typed.period === "all" ? nothing : textField("Time zone", typed.timezone, set("timezone"))}
        ${textField("Lines", typed.top, set("top"))}
      </div>
      ${preview.error ? html`<p role="alert">${preview.error}</p>` : preview.value && html`<relay-message .body=${preview.value.body}></relay-message>`}
      <div class="actions"><button class="primary" aria-disabled=${this.isBusy}>Create board</button></div>
    </form>`;
  }

  private get input(): object {
    const { field, top, ...rest } = this.typed;
    const all = { ...rest, field: rest.measure === "count" ? "" : field, top: Number(top) };
    return Object.fromEntries(Object.entries(all).filter(([, value]) => value));
  }

  private readonly save = (event: SubmitEvent): void => {
    event.preventDefault();
    void this.act(async () => {
      await this.workspace.send("POST", "boards", this.input);
      toast(`Created "${this.typed.name}".`);
      this.typed = BLANK;
      this.dispatchEvent(new Event("saved"));
    });
  };
}
