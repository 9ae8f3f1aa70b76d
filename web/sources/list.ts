import { html, nothing, type TemplateResult } from "lit";
import { customElement } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { ApiSource, Overview } from "../api/types.js";
import { deletedDraftNotices, deletedWithDraft } from "../forms/deleted-resources.js";
import { draftIdsIn } from "../forms/drafts.js";
import { newDraftId } from "../forms/resource-form.js";
import { WorkspaceElement } from "../parts/elements.js";
import { icon } from "../parts/icons.js";
import { noSources, unsavedBadge, whenLoaded } from "../parts/states.js";
import { sourceRow } from "./health.js";

@customElement("relay-sources")
export class SourceList extends WorkspaceElement {
  private readonly data = new Remote(this, {
    pollMs: 5000,
    load: () => Promise.all([this.workspace.all("sources"), this.workspace.health()]),
  });

  override render(): TemplateResult {
    const unsaved = draftIdsIn(this.workspace, "sources");
    const [sources] = this.data.value ?? [];
    const add = html`<div class="actions">
      ${unsavedBadge(unsaved.includes(newDraftId("source")))}
      <a class="button primary" href="#/sources/new">${icon("plus")} New source</a>
    </div>`;
    return html`<header class="page-head">
        <div>
          <h1>Sources</h1>
          <p>The addresses that services send their webhooks to.</p>
        </div>
        ${this.workspace.can("sources:write") ? add : nothing}
      </header>
      ${sources && deletedDraftNotices("sources", deletedWithDraft(this.workspace, "sources", sources))}
      <div class="card">${whenLoaded(this.data, ([sources, health]) => this.list(sources, health, unsaved))}</div>`;
  }

  private list(
    sources: ApiSource[],
    health: Overview | undefined,
    unsaved: string[],
  ): TemplateResult {
    if (sources.length === 0) return noSources(this.workspace);
    const rows = sources.map((source) =>
      sourceRow(
        source,
        health?.sources.find(({ id }) => id === source.id),
        unsavedBadge(unsaved.includes(source.id)),
      ),
    );
    return html`<ul class="health">${rows}</ul>`;
  }
}
