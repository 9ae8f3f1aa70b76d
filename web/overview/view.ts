import "./welcome.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, state } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { ApiSource, Destination, Overview } from "../api/types.js";
import { linkTo } from "../parts/address.js";
import { segmented } from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { plural } from "../parts/format.js";
import { noSources, whenLoaded } from "../parts/states.js";
import { toast } from "../parts/toast.js";
import { SERIES } from "./chart.js";
import { destinationRow, sourceRow } from "./health.js";

interface Status {
  overview: Overview;
  sources: ApiSource[];
  destinations: Destination[];
}

const RANGES = [
  ["1h", "Hour"],
  ["24h", "Day"],
  ["7d", "Week"],
] as const;

@customElement("relay-overview")
export class OverviewView extends WorkspaceElement {
  @state() private range: (typeof RANGES)[number][0] = "24h";

  private readonly status = new Remote<Status>(this, {
    watch: () => this.range,
    pollMs: 5000,
    load: async () => {
      const [overview, sources, destinations] = await Promise.all([
        this.workspace.get<Overview>("overview", { range: this.range }),
        this.workspace.all("sources"),
        this.workspace.all("destinations"),
      ]);
      return { overview, sources, destinations };
    },
  });

  override render(): TemplateResult {
    return html`<header class="page-head">
        <div>
          <h1>Overview</h1>
          <p>What came in, and what became of it.</p>
        </div>
      </header>
      ${whenLoaded(this.status, (status) => this.panels(status))}`;
  }

  private panels(status: Status): TemplateResult {
    const { overview, sources } = status;
    if (overview.sources.length === 0) return html`<div class="card">${noSources()}</div>`;
    const [first] = sources;
    const isNew = overview.sources.every(({ lastEvent }) => !lastEvent);
    const isQuiet = overview.activity.every((bucket) => SERIES.every((name) => !bucket[name]));
    return html`${
      isNew && isQuiet && first && this.workspace.can("sources:write")
        ? html`<relay-welcome .workspace=${this.workspace} .source=${first}></relay-welcome>`
        : this.activity(overview)
    }
      <div class="halves">${this.sources(status)} ${this.destinations(status)}</div>`;
  }

  private activity({ activity }: Overview): TemplateResult {
    const totals = SERIES.map((name) => {
      const total = activity.reduce((sum, bucket) => sum + bucket[name], 0);
      return html`<a href=${linkTo("events", { outcome: name === "waiting" ? "pending" : name })}>
        <span><i class="key ${name}"></i>${name}</span> <b>${total.toLocaleString()}</b>
      </a>`;
    });
    return html`<section class="card activity" aria-label="Activity">
      <header>
        <div class="totals">${totals}</div>
        ${segmented("Time range", this.range, RANGES, (range) => {
          this.range = range;
        })}
      </header>
      <relay-chart .buckets=${activity}></relay-chart>
    </section>`;
  }

  private sources({ overview, sources }: Status): TemplateResult {
    const rows = overview.sources.map((health) =>
      sourceRow(
        health,
        sources.find(({ id }) => id === health.id),
      ),
    );
    return html`<section class="card" aria-label="Sources">
      <h2>Sources</h2>
      <ul class="health">${rows}</ul>
    </section>`;
  }

  private destinations({ overview, destinations }: Status): TemplateResult {
    const rows = overview.destinations.map((health) =>
      destinationRow(
        health,
        destinations.find(({ id }) => id === health.id),
        this.workspace.can("events:write") ? () => this.replayFailed(health.id) : undefined,
      ),
    );
    const hint = html`<p class="muted">None yet. Type <code>/relay bind</code> in the channel that should get the messages.</p>`;
    return html`<section class="card" aria-label="Destinations">
      <h2>Destinations</h2>
      <ul class="health">${rows}</ul>
      ${rows.length === 0 ? hint : nothing}
    </section>`;
  }

  private replayFailed(destinationId: string): Promise<void> {
    return this.runAction(async () => {
      const path = `deliveries/replay?destinationId=${destinationId}`;
      const { replayed } = await this.workspace.send<{ replayed: number }>("POST", path);
      if (replayed > 0) toast(`Sending ${plural(replayed, "message")} again.`);
      else
        toast(
          "Nothing was sent again: it was replayed already, or its filter is not bound.",
          "warn",
        );
      await this.status.reload();
    });
  }
}
