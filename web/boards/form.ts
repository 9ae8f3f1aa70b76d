import "../discord/message.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, state } from "lit/decorators.js";
import { Remote, TYPING_PAUSE_MS } from "../api/remote.js";
import type { Standings } from "../api/types.js";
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

/** The form for a new board, with a preview built from the latest events. */
@customElement("relay-board-form")
export class BoardForm extends WorkspaceElement {
  @state() private values = BLANK;

  private readonly filters = new Remote(this, { load: () => this.workspace.all("filters") });
  private readonly destinations = new Remote(this, {
    load: () => this.workspace.all("destinations"),
  });
  private readonly preview = new Remote(this, {
    load: async () =>
      this.values.filterId
        ? this.workspace.send<Standings>("POST", "boards/preview", this.input)
        : undefined,
    watch: () => this.input,
    debounceMs: TYPING_PAUSE_MS,
  });

  override render(): TemplateResult {
    const { values, preview } = this;
    const set = (name: keyof typeof BLANK) => (value: string) => {
      this.values = { ...this.values, [name]: value };
    };
    const pick = (resources: Parameters<typeof choicesOf>[0] = []): Choice[] => [
      ["", "Choose…"],
      ...choicesOf(resources),
    ];
    const postable = this.destinations.value?.filter(({ type }) =>
      /^(channel|discord-webhook|preview)$/.test(type),
    );
    return html`<form class="card stack" aria-label="New board" @submit=${this.save}>
      <header><h2>New board</h2></header>
      <div class="board-fields">
        ${textField("Name", values.name, set("name"), { required: true, placeholder: "Top killers" })}
        ${selectField("Filter", values.filterId, pick(this.filters.value), set("filterId"))}
        ${selectField("Posted to", values.destinationId, pick(postable), set("destinationId"))}
        ${textField("Per", values.per, set("per"), { isCode: true, placeholder: "player or address" })}
        ${selectField("Ranked by", values.measure, MEASURES, set("measure"))}
        ${values.measure === "count" ? nothing : textField("Field", values.field, set("field"), { isCode: true, placeholder: "distance" })}
        ${selectField("Period", values.period, PERIODS, set("period"))}
        ${values.period === "all" ? nothing : textField("Time zone", values.timezone, set("timezone"))}
        ${textField("Lines", values.top, set("top"))}
      </div>
      ${preview.error ? html`<p role="alert">${preview.error}</p>` : preview.value && html`<relay-message .body=${preview.value.body}></relay-message>`}
      <div class="actions"><button class="primary" aria-disabled=${this.isBusy}>Create board</button></div>
    </form>`;
  }

  private get input(): object {
    const { field, top, ...rest } = this.values;
    const all = { ...rest, field: rest.measure === "count" ? "" : field, top: Number(top) };
    return Object.fromEntries(Object.entries(all).filter(([, value]) => value));
  }

  private readonly save = (event: SubmitEvent): void => {
    event.preventDefault();
    void this.runAction(async () => {
      await this.workspace.send("POST", "boards", this.input);
      toast(`Created "${this.values.name}".`);
      this.values = BLANK;
      this.dispatchEvent(new Event("saved"));
    });
  };
}
