import "../discord/message.js";
import { html, nothing } from "lit";
import { customElement } from "lit/decorators.js";
import { Remote, TYPING_PAUSE_MS } from "../api/remote.js";
import type { ApiBoard, Standings } from "../api/types.js";
import { numberOrNull, orNull, ResourceForm } from "../forms/resource-form.js";
import { type Choice, choicesOf, timeZoneSuggestions, UNCHOSEN } from "../parts/controls.js";
import { showsMessages } from "../parts/destination-kinds.js";
import { notice } from "../parts/states.js";

const MEASURES: Choice[] = [
  ["count", "Count"],
  ["max", "Highest of a field"],
  ["sum", "Total of a field"],
  ["kd", "K/D"],
  ["playtime", "Playtime"],
];
const PERIODS: Choice[] = [
  ["all", "Until reset"],
  ["day", "Each day"],
  ["week", "Each week"],
  ["month", "Each month"],
];

type Values = ReturnType<typeof valuesOf>;

const LABELS: Record<keyof Values, string> = {
  name: "Name",
  filterId: "Filter",
  sourceId: "Source",
  destinationId: "Posted to",
  per: "Per",
  measure: "Ranked by",
  field: "Field",
  minKills: "Kills needed",
  period: "Period",
  timezone: "Time zone",
  top: "Lines",
};

/** A change of these makes a board count again. */
const COUNTED = ["filterId", "sourceId", "per", "measure", "field", "period", "timezone"] as const;

/** The form for a board, with a preview built from the latest events. */
@customElement("relay-board-form")
export class BoardForm extends ResourceForm<ApiBoard, Values> {
  private readonly choices = new Remote(this, {
    load: () =>
      Promise.all([
        this.workspace.all("filters"),
        this.workspace.all("sources"),
        this.workspace.all("destinations"),
      ]),
  });
  private readonly preview = new Remote(this, {
    watch: () => this.values,
    debounceMs: TYPING_PAUSE_MS,
    load: async () => {
      const given = Object.entries(inputOf(this.values)).filter(([, value]) => value !== null);
      if (!this.values.filterId) return undefined;
      return this.workspace.send<Standings>("POST", "boards/preview", Object.fromEntries(given));
    },
  });

  constructor() {
    super({ kind: "boards", noun: "board", section: "boards", labels: LABELS, valuesOf, inputOf });
  }

  protected override get previewFailure(): unknown {
    return this.preview.failure;
  }

  protected fields(values: Values): unknown {
    const { measure, period } = values;
    const [filters = [], sources = [], destinations = []] = this.choices.value ?? [];
    const postable = destinations.filter(showsMessages);
    const stored = valuesOf(this.resource);
    const recounts = this.resource && COUNTED.some((name) => values[name] !== stored[name]);
    const { value: standings, failure } = this.preview;
    return html`<div class="board-fields">
        ${this.text("name", { required: true, placeholder: "Top killers" })}
        ${this.select("filterId", [UNCHOSEN, ...choicesOf(filters)])}
        ${this.select("sourceId", [["", "Any source"], ...choicesOf(sources)])}
        ${this.select("destinationId", [UNCHOSEN, ...choicesOf(postable)])}
        ${this.select("measure", MEASURES)}
        ${takesField(measure) ? this.text("field", { isCode: true, placeholder: "distance" }) : nothing}
        ${ranksPlayers(measure) ? nothing : this.text("per", { isCode: true, placeholder: "player or address" })}
        ${measure === "kd" ? this.text("minKills", { placeholder: "5" }) : nothing}
        ${this.select("period", PERIODS)}
        ${period === "all" ? nothing : [this.text("timezone", { list: "zones" }), timeZoneSuggestions("zones")]}
        ${this.text("top")}
      </div>
      ${recounts ? notice("warn", "It will rank something else, so it counts the stored events again. Totals from events that are no longer stored are lost.") : nothing}
      ${standings && !failure ? html`<relay-message .body=${standings.body}></relay-message>` : nothing}`;
  }
}

const takesField = (measure: string): boolean => measure === "max" || measure === "sum";
const ranksPlayers = (measure: string): boolean => measure === "kd" || measure === "playtime";

function valuesOf(board: ApiBoard | undefined) {
  return {
    name: board?.name ?? "",
    filterId: board?.filterId ?? "",
    sourceId: board?.sourceId ?? "",
    destinationId: board?.destinationId ?? "",
    per: board?.per ?? "",
    measure: String(board?.measure ?? "count"),
    field: board?.field ?? "",
    minKills: String(board?.minKills ?? ""),
    period: String(board?.period ?? "all"),
    timezone: board?.timezone ?? Intl.DateTimeFormat().resolvedOptions().timeZone,
    top: String(board?.top ?? 10),
  };
}

function inputOf(values: Values): object {
  const { measure, period } = values;
  return {
    name: orNull(values.name),
    filterId: orNull(values.filterId),
    sourceId: orNull(values.sourceId),
    destinationId: orNull(values.destinationId),
    per: ranksPlayers(measure) ? null : orNull(values.per),
    measure,
    field: takesField(measure) ? orNull(values.field) : null,
    minKills: measure === "kd" ? numberOrNull(values.minKills) : null,
    period,
    timezone: orNull(values.timezone),
    top: numberOrNull(values.top),
  };
}
