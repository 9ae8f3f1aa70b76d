import { deletedDraftNotices } from "../forms/deleted-resources.js";
import { draftIdsIn, orphanedDrafts } from "../forms/drafts.js";
import { notice, unsavedBadge } from "../parts/states.js";
import type { FilterEditState } from "./draft.js";
import { FEED_PREFIX } from "./feed-start.js";
import { isMuted, pauseOn, type Routing } from "./health.js";
import "./feeds.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, state } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { ApiFilter } from "../api/types.js";
import { nameIn } from "../api/workspace.js";
import { textField } from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { plural } from "../parts/format.js";
import { icon } from "../parts/icons.js";
import { empty, whenLoaded } from "../parts/states.js";
import { styleMap } from "../parts/style-map.js";
import { destinationsOf } from "./bindings.js";
import { undoAfterAsking } from "./undo.js";

interface FilterListData extends Routing {
  filters: ApiFilter[];
}

@customElement("relay-filters")
export class FilterList extends WorkspaceElement {
  @state() private search = "";

  private readonly data = new Remote<FilterListData>(this, {
    load: async () => {
      const [filters, routes, destinations] = await Promise.all([
        this.workspace.all("filters"),
        this.workspace.all("routes"),
        this.workspace.all("destinations"),
      ]);
      return { filters, routes, destinations };
    },
  });

  override render(): TemplateResult {
    return html`<header class="page-head">
        <div>
          <h1>Filters</h1>
          <p>Which events are posted, where, and how they look.</p>
        </div>
        <div class="actions">
          ${this.workspace.can("filters:write") ? html`<button aria-disabled=${this.isBusy} @click=${this.undo}>${icon("back")} Undo last change</button>` : nothing}
          ${this.data.value?.filters.length ? this.createLink("New filter") : nothing}
        </div>
      </header>
      ${this.newDrafts()} ${this.data.value && this.deletedDrafts(this.data.value)}
      <div class="card flush">${whenLoaded(this.data, (data) => this.list(data))}</div>
      <relay-feeds .workspace=${this.workspace}></relay-feeds>`;
  }

  /** A filter that was never saved has no row to mark. */
  private newDrafts(): unknown {
    const links = draftIdsIn(this.workspace, "filters")
      .filter((id) => id.startsWith("new"))
      .map(
        (id) =>
          html` <a href="#/filters/${id}">${id.slice(FEED_PREFIX.length) || "a new filter"}</a>`,
      );
    return links.length > 0 ? notice("warn", html`Unsaved:${links}`) : nothing;
  }

  private deletedDrafts({ filters }: FilterListData): unknown {
    const drafts = orphanedDrafts<FilterEditState>(this.workspace, "filters", filters);
    return deletedDraftNotices(
      "filters",
      drafts.map(([id, { draft }]) => ({ id, name: draft.name || "a filter" })),
    );
  }

  private undo(): Promise<void> {
    return this.runAction(async () => {
      await undoAfterAsking(this.workspace);
      await this.data.reload();
    });
  }

  private list(data: FilterListData): TemplateResult {
    if (data.filters.length === 0) {
      const purpose =
        "A filter picks events by their type and fields, such as kills from beyond 300 m, and gives them a look of their own.";
      return empty("filter", "No filters yet", purpose, this.createLink("Create a filter"));
    }
    const wanted = this.search.trim().toLowerCase();
    const found = data.filters.filter(({ name, event = "" }) =>
      `${name} ${event}`.toLowerCase().includes(wanted),
    );
    const setSearch = (text: string): void => {
      this.search = text;
    };
    return html`<div class="toolbar" role="search">
        ${textField("Search", this.search, setSearch, { placeholder: "A name or an event type" })}
      </div>
      <ul class="rows">${found.map((filter) => this.row(filter, data))}</ul>
      <footer class="pager"><span class="muted" role="status">${plural(found.length, "filter")}</span></footer>`;
  }

  private row(filter: ApiFilter, routing: Routing): TemplateResult {
    const { id, name, event = "any type", conditions, style } = filter;
    const targets = destinationsOf(routing.routes, id);
    const chip = (target: string): TemplateResult => {
      const name = nameIn(routing.destinations, target);
      return pauseOn(id, target, routing)
        ? html`<span class="badge warn clipped">Paused: ${name}</span>`
        : html`<span class="chip clipped">${name}</span>`;
    };
    const isUnbound = targets.length === 0 && this.workspace.can("routes:read");
    const rules = conditions.length > 0 ? plural(conditions.length, "rule") : "no rules";
    return html`<li>
      <a class="filter" href="#/filters/${id}">
        <i class="stripe" style=${styleMap({ background: style.color })}></i>
        <span class="summary">
          <b class="clipped">${name}</b>
          <span class="muted small clipped">${event} · ${rules}</span>
        </span>
        <span class="targets">
          ${unsavedBadge(draftIdsIn(this.workspace, "filters").includes(id))}
          ${isMuted(filter) ? html`<span class="badge warn">Muted</span>` : nothing}
          ${isUnbound ? html`<span class="badge warn">Posts nowhere</span>` : nothing}
          ${targets.map(chip)}
        </span>
      </a>
    </li>`;
  }

  private createLink(label: string): unknown {
    if (!this.workspace.can("filters:write")) return nothing;
    return html`<a class="button primary" href="#/filters/new">${icon("plus")} ${label}</a>`;
  }
}
