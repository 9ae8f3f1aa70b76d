import "./welcome.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, state } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { ApiIncident, ApiPage, ApiSource, Destination, Overview } from "../api/types.js";
import { destinationRow, replayFailed } from "../destinations/health.js";
import { linkTo } from "../parts/address.js";
import { segmented } from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { localMinute } from "../parts/format.js";
import { noSources, whenLoaded } from "../parts/states.js";
import { sourceRow } from "../sources/health.js";
import { SERIES, seriesIn } from "./chart.js";
import { openIncidents } from "./incidents.js";

interface Status {
  overview: Overview;
  sources: ApiSource[];
  destinations: Destination[];
  incidents: ApiPage<ApiIncident>;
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
      const [overview, sources, destinations, incidents] = await Promise.all([
        this.workspace.get<Overview>("overview", { range: this.range }),
        this.workspace.all("sources"),
        this.workspace.all("destinations"),
        this.workspace.get<ApiPage<ApiIncident>>("incidents", { pageSize: 10 }),
      ]);
      return { overview, sources, destinations, incidents };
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
    if (overview.sources.length === 0)
      return html`<div class="card">${noSources(this.workspace)}</div>`;
    const [first] = sources;
    const isNew = overview.sources.every(({ lastEvent }) => !lastEvent);
    const isQuiet = overview.activity.every((bucket) => SERIES.every((name) => !bucket[name]));
    return html`${openIncidents(status.incidents)} ${
      isNew && isQuiet && first && this.workspace.can("sources:write")
        ? html`<relay-welcome .workspace=${this.workspace} .source=${first}></relay-welcome>`
        : this.activity(overview)
    }
      <div class="halves">${this.sources(status)} ${this.destinations(status)}</div>`;
  }

  private activity({ activity }: Overview): TemplateResult {
    const from = activity[0] && localMinute(new Date(activity[0].start));
    const totals = seriesIn(activity).map((name) => {
      const total = activity.reduce((sum, bucket) => sum + bucket[name], 0);
      return html`<a href=${linkTo("events", { outcome: name === "waiting" ? "pending" : name, from })}>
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
        sources.find(({ id }) => id === health.id),
        health,
      ),
    );
    return html`<section class="card" aria-label="Sources">
      <h2>Sources</h2>
      <ul class="health">${rows}</ul>
    </section>`;
  }

  private destinations({ overview, destinations }: Status): TemplateResult {
    const isLinked = this.workspace.can("destinations:read");
    const rows = overview.destinations.map((health) =>
      destinationRow(health, destinations.find(({ id }) => id === health.id)?.type, {
        isLinked,
        replay: this.workspace.can("events:write") ? this.replayButton(health.id) : nothing,
      }),
    );
    const add = html`<a href="#/destinations/new">Add a destination</a>, or type <code>/relay feed</code> in a channel.`;
    const hint = html`<p class="muted">None yet. ${isLinked && this.workspace.can("destinations:write") ? add : nothing}</p>`;
    return html`<section class="card" aria-label="Destinations">
      <h2>Destinations</h2>
      <ul class="health">${rows}</ul>
      ${rows.length === 0 ? hint : nothing}
    </section>`;
  }

  private replayButton(destinationId: string): TemplateResult {
    const replay = async (): Promise<void> => {
      await replayFailed(this.workspace, destinationId);
      await this.status.reload();
    };
    return html`<button class="link" aria-disabled=${this.isBusy} @click=${() => this.runAction(replay)}>Replay failed</button>`;
  }
}
