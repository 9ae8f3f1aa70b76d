import "./preview.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { Remote, TYPING_PAUSE_MS } from "../api/remote.js";
import { Conflict, NotFound } from "../api/request.js";
import type { ApiFilter, ApiSource, ApiVocabulary, CatchAlls, WithWarnings } from "../api/types.js";
import { linkTo, replaceAddress } from "../parts/address.js";
import { ignoreDoubleClick } from "../parts/conflict-notice.js";
import { type Choice, choicesOf, selectField, suggestions, textField } from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { icon } from "../parts/icons.js";
import { whenLoaded } from "../parts/states.js";
import { toast } from "../parts/toast.js";
import { destinationsOf, saveFilter } from "./bindings.js";
import { conflictView, rebase } from "./conflict.js";
import { deleteAfterAsking } from "./delete.js";
import {
  catchAllsToReplace,
  type DestinationChoices,
  destinationsForm,
} from "./destinations-form.js";
import {
  draftOf,
  type FilterDraft,
  type FilterEdit,
  type FilterEditState,
  fieldsOf,
  unsavedDrafts,
} from "./draft.js";
import { lookForm } from "./look-form.js";
import { rulesForm } from "./rules-form.js";

const BLANK = draftOf(undefined, []);

interface EditorData extends DestinationChoices {
  filter: ApiFilter | undefined;
  sources: ApiSource[];
}

@customElement("relay-filter")
export class FilterEditor extends WorkspaceElement {
  /** The filter's id, or "new" for a filter that has not been saved yet. */
  @property({ attribute: false }) filterId!: string;
  @state() private current: FilterEditState = {
    draft: BLANK,
    base: { draft: BLANK, etag: undefined },
  };

  private readonly saved = new Remote<EditorData>(this, { load: () => this.load() });
  private readonly catchAlls = new Remote<CatchAlls | undefined>(this, {
    watch: () => [this.draft.sourceId, this.saved.value?.bound],
    load: async () =>
      this.workspace.can("routes:read")
        ? this.workspace.get<CatchAlls>("bindings/catch-alls", { sourceId: this.draft.sourceId })
        : undefined,
  });
  private readonly sourceVocabulary = this.vocabulary(() => ({ sourceId: this.draft.sourceId }));
  private readonly eventVocabulary = this.vocabulary(() => ({
    sourceId: this.draft.sourceId,
    event: this.draft.event.trim(),
  }));

  override render(): TemplateResult {
    return html`<a class="back" href="#/filters">${icon("back")} All filters</a>
      ${whenLoaded(this.saved, (saved) => this.form(saved))}`;
  }

  private get draft(): FilterDraft {
    return this.current.draft;
  }

  private get draftKey(): string {
    return `${this.workspace.id} ${this.filterId}`;
  }

  private form(saved: EditorData): TemplateResult {
    const { draft, workspace, edit } = this;
    const { filter } = saved;
    const mayWrite = workspace.can("filters:write");
    const mayBind = workspace.can("routes:read", "routes:write", "destinations:read");
    const submit = (event: SubmitEvent): void => {
      event.preventDefault();
      if (mayWrite) void this.runAction(() => this.save(saved));
    };
    return html`<form @submit=${submit}>
      <header class="page-head pinned">
        <h1 class="clipped">${filter?.name ?? "New filter"}</h1>
        ${mayWrite ? this.actions(filter) : html`<p>Your key can try changes, but not save them.</p>`}
      </header>
      ${conflictView(this.current, saved, edit)}
      <div class="halves">
        <div class="stack">
          ${this.scopeForm(saved.sources)} ${rulesForm(draft, this.eventVocabulary.value, edit)}
          ${lookForm(draft, edit)} ${mayBind ? destinationsForm(draft, saved, this.catchAlls.value, edit) : nothing}
        </div>
        <relay-filter-preview class="stack" .workspace=${workspace}
          .fields=${{ ...fieldsOf(draft, filter), filterId: filter?.id }}></relay-filter-preview>
      </div>
    </form>`;
  }

  private actions(filter: ApiFilter | undefined): TemplateResult {
    const discard = html`<span class="badge warn">Unsaved</span>
      <button type="button" @click=${this.discard}>Discard</button>`;
    return html`<div class="actions">
      ${unsavedDrafts.has(this.draftKey) ? discard : nothing}
      ${filter && html`<button type="button" aria-label="Delete" title="Delete" @click=${() => this.delete(filter)}>${icon("trash")}</button>`}
      <button class="primary" aria-disabled=${this.isBusy} @click=${ignoreDoubleClick}>Save</button>
    </div>`;
  }

  private scopeForm(sources: ApiSource[]): TemplateResult {
    const { name, sourceId, event, delay } = this.draft;
    const choices: Choice[] = [["", "Any source"], ...choicesOf(sources)];
    return html`<section class="card stack">
      ${textField("Name", name, (name) => this.edit({ name }), { required: true, placeholder: "long shots" })}
      <div class="pair">
        ${selectField("Source", sourceId, choices, (sourceId) => this.edit({ sourceId }))}
        ${textField("Event type", event, (event) => this.edit({ event }), { list: "types", placeholder: "Any, player.*, or several" })}
      </div>
      ${textField("Delay", delay, (delay) => this.edit({ delay }), { placeholder: "None, or 10m" })}
      ${suggestions("types", this.sourceVocabulary.value?.types.map(({ type }) => type) ?? [])}
    </section>`;
  }

  private vocabulary(scope: () => Record<string, string>): Remote<ApiVocabulary | undefined> {
    return new Remote(this, {
      watch: scope,
      debounceMs: TYPING_PAUSE_MS,
      load: async () =>
        this.workspace.can("events:read")
          ? this.workspace.get<ApiVocabulary>("vocabulary", scope())
          : undefined,
    });
  }

  private async load(): Promise<EditorData> {
    const { workspace } = this;
    // The ETag also covers the filter's routes. Fetch it before listing them, so that a change in
    // between causes a conflict on saving instead of being overwritten.
    const filter = await this.loadFilter();
    const [sources, destinations, routes] = await Promise.all([
      workspace.all("sources"),
      workspace.all("destinations"),
      workspace.all("routes"),
    ]);
    const bound = destinationsOf(routes, filter?.id);
    const latest = { draft: draftOf(filter, bound), etag: filter?.etag };
    const unsaved = unsavedDrafts.get(this.draftKey);
    if (unsaved) this.setUnsaved(rebase(unsaved, latest, destinations));
    else this.current = { draft: latest.draft, base: latest };
    return { filter, sources, destinations, bound };
  }

  /** Returns undefined for a new filter, and for a deleted filter that has unsaved edits. */
  private async loadFilter(): Promise<ApiFilter | undefined> {
    if (this.filterId === "new") return undefined;
    try {
      return await this.workspace.get<ApiFilter>(`filters/${this.filterId}`);
    } catch (error) {
      if (error instanceof NotFound && unsavedDrafts.has(this.draftKey)) return undefined;
      throw error;
    }
  }

  private readonly edit: FilterEdit = (change: Partial<FilterDraft>) =>
    this.setUnsaved({ ...this.current, draft: { ...this.draft, ...change } });

  private setUnsaved(unsaved: FilterEditState): void {
    this.current = unsaved;
    unsavedDrafts.set(this.draftKey, unsaved);
  }

  private async discard(): Promise<void> {
    unsavedDrafts.delete(this.draftKey);
    const isDeleted = this.filterId !== "new" && !this.saved.value?.filter;
    if (isDeleted) replaceAddress(linkTo("filters"));
    else await this.saved.reload();
  }

  private async save(saved: EditorData): Promise<void> {
    const { workspace, current } = this;
    if (await this.hasUnseenCatchAll(saved))
      return toast(
        "Not saved yet: a destination that you ticked now gets every event. Under “Post to”, choose whether it should stop getting every event, then press Save.",
        "warn",
      );
    const stored = await saveFilter(workspace, saved.filter?.id, current).catch((error) =>
      this.showConflict(error),
    );
    if (!stored) return;

    // Keep any edits made during the request, under the id of the saved filter.
    unsavedDrafts.delete(this.draftKey);
    this.filterId = stored.filterId;
    this.current = { draft: this.draft, base: { draft: current.draft, etag: stored.etag } };
    if (this.draft !== current.draft) this.setUnsaved(this.current);
    toastResult(`Saved "${stored.name}".`, stored);
    if (saved.filter) await this.saved.reload();
    else if (this.isConnected) replaceAddress(linkTo(`filters/${stored.filterId}`));
  }

  /**
   * Whether saving would remove a catch-all that the user has not been asked about, because it was
   * bound after the form loaded the list of catch-alls.
   */
  private async hasUnseenCatchAll(saved: EditorData): Promise<boolean> {
    const { draft, catchAlls } = this;
    if (!draft.replacesCatchAlls || !catchAlls.value) return false;
    const seen = catchAllsToReplace(draft, saved, catchAlls.value);
    await catchAlls.reload();
    return catchAllsToReplace(draft, saved, catchAlls.value).some((id) => !seen.includes(id));
  }

  /** Reloads after a save hit a conflict, which merges the other change into the form. */
  private async showConflict(error: unknown): Promise<undefined> {
    if (!(error instanceof Conflict || error instanceof NotFound)) throw error;
    const { etag } = this.current.base;
    this.setUnsaved(this.current);
    await this.saved.reload();
    if (this.current.base.etag === etag) throw error;
    toast(`"${this.draft.name}" was not saved: it changed meanwhile.`, "warn");
  }

  private delete(filter: ApiFilter): Promise<void> {
    return this.runAction(async () => {
      const deleted = await deleteAfterAsking(this.workspace, filter);
      if (!deleted) return;
      toastResult(`Deleted "${filter.name}".`, deleted);
      unsavedDrafts.delete(this.draftKey);
      replaceAddress(linkTo("filters"));
    });
  }
}

function toastResult(done: string, { warnings = [] }: WithWarnings): void {
  toast([done, ...warnings].join(" "), warnings.length > 0 ? "warn" : "good");
}
