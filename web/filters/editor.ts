import "./preview.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import type { CatchAlls, Filter, Source, Vocabulary, Warned } from "../api/answers.js";
import { Remote, TYPING_PAUSE_MS } from "../api/remote.js";
import { confirmed } from "../parts/confirm.js";
import { type Choice, choicesOf, selectField, suggestions, textField } from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { icon } from "../parts/icons.js";
import { whenLoaded } from "../parts/states.js";
import { toast } from "../parts/toast.js";
import { linkTo, replaceAddress } from "../shell/address.js";
import { deleteFilter, destinationsOf, saveFilter } from "./bindings.js";
import { destinationsForm, type Wiring } from "./destinations-form.js";
import { type Draft, draftOf, type Edit, fieldsOf, unsavedDrafts } from "./draft.js";
import { lookForm } from "./look-form.js";
import { rulesForm } from "./rules-form.js";

interface Saved extends Wiring {
  filter: Filter | undefined;
  sources: Source[];
}

@customElement("relay-filter")
export class FilterEditor extends WorkspaceElement {
  /** "new" until it is saved. */
  @property({ attribute: false }) filterId!: string;
  @state() private draft = draftOf(undefined, []);

  private readonly saved = new Remote<Saved>(this, {
    load: async () => {
      const { workspace, filterId } = this;
      const [filter, sources, destinations, routes] = await Promise.all([
        filterId === "new" ? undefined : workspace.get<Filter>(`filters/${filterId}`),
        workspace.all("sources"),
        workspace.all("destinations"),
        workspace.all("routes"),
      ]);
      const bound = destinationsOf(routes, filter?.id);
      this.draft = unsavedDrafts.get(this.draftKey) ?? draftOf(filter, bound);
      return { filter, sources, destinations, bound };
    },
  });
  private readonly catchAlls = new Remote<CatchAlls | undefined>(this, {
    watch: () => [this.draft.sourceId, this.saved.value?.bound],
    load: async () =>
      this.workspace.can("routes:read")
        ? this.workspace.get<CatchAlls>("bindings/catch-alls", { sourceId: this.draft.sourceId })
        : undefined,
  });
  private readonly types = this.vocabulary(() => ({ sourceId: this.draft.sourceId }));
  private readonly terms = this.vocabulary(() => ({
    sourceId: this.draft.sourceId,
    event: this.draft.event.trim(),
  }));

  override render(): TemplateResult {
    return html`<a class="back" href="#/filters">${icon("back")} All filters</a>
      ${whenLoaded(this.saved, (saved) => this.form(saved))}`;
  }

  private get draftKey(): string {
    return `${this.workspace.id} ${this.filterId}`;
  }

  private form(saved: Saved): TemplateResult {
    const { draft, workspace, edit } = this;
    const { filter } = saved;
    const mayWrite = workspace.can("filters:write");
    const mayBind = workspace.can("routes:read", "routes:write", "destinations:read");
    const submit = (event: SubmitEvent): void => {
      event.preventDefault();
      if (mayWrite) void this.act(() => this.save(saved));
    };
    return html`<form @submit=${submit}>
      <header class="page-head pinned">
        <h1 class="clipped">${filter?.name ?? "New filter"}</h1>
        ${mayWrite ? this.actions(filter) : html`<p>Your key can try changes, but not save them.</p>`}
      </header>
      <div class="halves">
        <div class="stack">
          ${this.scopeForm(saved.sources)} ${rulesForm(draft, this.terms.value, edit)}
          ${lookForm(draft, edit)} ${mayBind ? destinationsForm(draft, saved, this.catchAlls.value, edit) : nothing}
        </div>
        <relay-filter-preview class="stack" .workspace=${workspace}
          .fields=${{ ...fieldsOf(draft, filter), filterId: filter?.id }}></relay-filter-preview>
      </div>
    </form>`;
  }

  private actions(filter: Filter | undefined): TemplateResult {
    const discard = html`<span class="badge warn">Unsaved</span>
      <button type="button" @click=${this.discard}>Discard</button>`;
    return html`<div class="actions">
      ${unsavedDrafts.has(this.draftKey) ? discard : nothing}
      ${filter && html`<button type="button" aria-label="Delete" title="Delete" @click=${() => this.delete(filter)}>${icon("trash")}</button>`}
      <button class="primary" aria-disabled=${this.isBusy}>Save</button>
    </div>`;
  }

  private scopeForm(sources: Source[]): TemplateResult {
    const { name, sourceId, event, delay } = this.draft;
    const choices: Choice[] = [["", "Any source"], ...choicesOf(sources)];
    return html`<section class="card stack">
      ${textField("Name", name, (name) => this.edit({ name }), { required: true, placeholder: "long shots" })}
      <div class="pair">
        ${selectField("Source", sourceId, choices, (sourceId) => this.edit({ sourceId }))}
        ${textField("Event type", event, (event) => this.edit({ event }), { list: "types", placeholder: "Any, player.*, or several" })}
      </div>
      ${textField("Delay", delay, (delay) => this.edit({ delay }), { placeholder: "None, or 10m" })}
      ${suggestions("types", this.types.value?.types.map(({ type }) => type) ?? [])}
    </section>`;
  }

  private vocabulary(scope: () => Record<string, string>): Remote<Vocabulary | undefined> {
    return new Remote(this, {
      watch: scope,
      debounceMs: TYPING_PAUSE_MS,
      load: async () =>
        this.workspace.can("events:read")
          ? this.workspace.get<Vocabulary>("vocabulary", scope())
          : undefined,
    });
  }

  private readonly edit: Edit = (change: Partial<Draft>) => {
    this.draft = { ...this.draft, ...change };
    unsavedDrafts.set(this.draftKey, this.draft);
  };

  private discard(): Promise<void> {
    unsavedDrafts.delete(this.draftKey);
    return this.saved.reload();
  }

  private async save({ filter, bound }: Saved): Promise<void> {
    const { workspace, draft } = this;
    const stored = await saveFilter(workspace, filter, bound, draft);

    // What was typed while it was being saved stays, under the filter's id.
    unsavedDrafts.delete(this.draftKey);
    this.filterId = stored.filterId;
    if (this.draft !== draft) unsavedDrafts.set(this.draftKey, this.draft);
    report(`Saved "${stored.name}".`, stored);
    if (filter) await this.saved.reload();
    else if (this.isConnected) replaceAddress(linkTo(`filters/${stored.filterId}`));
  }

  private async delete(filter: Filter): Promise<void> {
    const consequence = "Its routes go with it, and what it matched is no longer posted.";
    if (!(await confirmed(`Delete "${filter.name}"?`, consequence, "Delete filter"))) return;
    await this.act(async () => {
      report(`Deleted "${filter.name}".`, await deleteFilter(this.workspace, filter));
      unsavedDrafts.delete(this.draftKey);
      replaceAddress(linkTo("filters"));
    });
  }
}

function report(done: string, { warnings = [] }: Warned): void {
  toast([done, ...warnings].join(" "), warnings.length > 0 ? "warn" : "good");
}
