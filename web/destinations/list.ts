import { html, nothing, type TemplateResult } from "lit";
import { customElement } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { ApiDestination, ApiSchedule, Overview } from "../api/types.js";
import { nameIn } from "../api/workspace.js";
import { deletedDraftNotices, deletedWithDraft } from "../forms/deleted-resources.js";
import { draftIdsIn } from "../forms/drafts.js";
import { newDraftId } from "../forms/resource-form.js";
import { WorkspaceElement } from "../parts/elements.js";
import { ago } from "../parts/format.js";
import { icon } from "../parts/icons.js";
import { empty, unsavedBadge, whenLoaded } from "../parts/states.js";
import { destinationRow } from "./health.js";

@customElement("relay-destinations")
export class DestinationList extends WorkspaceElement {
  private readonly data = new Remote(this, {
    pollMs: 5000,
    load: () =>
      Promise.all([
        this.workspace.all("destinations"),
        this.workspace.all("schedules"),
        this.workspace.health(),
      ]),
  });

  override render(): TemplateResult {
    return html`<header class="page-head">
        <div>
          <h1>Destinations</h1>
          <p>The channels, webhooks and services that get your events.</p>
        </div>
        ${this.createLink("destination", "new", "primary")}
      </header>
      ${whenLoaded(this.data, ([destinations, schedules, health]) => [
        deletedDraftNotices(
          "destinations",
          deletedWithDraft(this.workspace, "destinations", [...destinations, ...schedules]),
        ),
        html`<div class="card">${this.destinations(destinations, health)}</div>`,
        this.schedules(schedules, destinations),
      ])}`;
  }

  private destinations(
    destinations: ApiDestination[],
    overview: Overview | undefined,
  ): TemplateResult {
    if (destinations.length === 0)
      return empty(
        "send",
        "No destinations yet",
        "A Discord webhook's URL is enough to post in a channel. It needs no bot.",
      );
    const rows = destinations.map((destination) =>
      destinationRow(
        overview?.destinations.find(({ id }) => id === destination.id) ?? destination,
        destination.type,
        {
          isLinked: true,
          badge: this.draftBadge(destination.id),
        },
      ),
    );
    return html`<ul class="health">${rows}</ul>`;
  }

  private schedules(schedules: ApiSchedule[], destinations: ApiDestination[]): TemplateResult {
    const rows = schedules.map(
      ({ id, name, url, destinationId, isActive, nextRunAt }) => html`<li>
        <span class="tile">${icon("clock")}</span>
        <div class="summary">
          <p><a class="name" href="#/destinations/${id}">${name}</a> ${this.draftBadge(id)}</p>
          <p class="muted clipped">To ${url ?? nameIn(destinations, destinationId ?? "")}</p>
        </div>
        ${isActive ? html`<span class="muted small">${nextRunAt && ago(nextRunAt)}</span>` : html`<span class="badge warn">Paused</span>`}
      </li>`,
    );
    return html`<section class="card stack" aria-label="Schedules">
      <header><h2>Schedules</h2>${this.createLink("schedule", "new-schedule")}</header>
      ${rows.length > 0 ? html`<ul class="health">${rows}</ul>` : html`<p class="muted">A schedule posts at set times, such as a warning before each restart.</p>`}
    </section>`;
  }

  private createLink(noun: string, id: string, className = ""): unknown {
    if (!this.workspace.can("destinations:write")) return nothing;
    return html`<div class="actions">
      ${this.draftBadge(newDraftId(noun))}
      <a class="button ${className}" href="#/destinations/${id}">${icon("plus")} New ${noun}</a>
    </div>`;
  }

  private draftBadge(id: string): unknown {
    return unsavedBadge(draftIdsIn(this.workspace, "destinations").includes(id));
  }
}
