import { InvalidField } from "../api/request.js";
import { markdown } from "../discord/markdown.js";
import { Drafts } from "../forms/drafts.js";
import { FieldErrors, revealError } from "../forms/field-errors.js";
import { isSame, mergeItems } from "../forms/merge.js";
import { showsMessages } from "../parts/destination-kinds.js";
import { problem, unsavedBadge } from "../parts/states.js";
import { toastResult } from "../parts/toast.js";
import { FEED_PREFIX, type FeedStart, loadFeedStart } from "./feed-start.js";
import { filterNotices, type Routing } from "./health.js";
import { type ScopeChoices, scopeForm } from "./scope-form.js";
import { timingForm } from "./timing-form.js";
import "./preview.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { Remote, TYPING_PAUSE_MS } from "../api/remote.js";
import { Conflict, NotFound } from "../api/request.js";
import type { ApiFilter, ApiVocabulary, CatchAlls } from "../api/types.js";
import { followCreated, linkTo, replaceAddress } from "../parts/address.js";
import { WorkspaceElement } from "../parts/elements.js";
import { icon } from "../parts/icons.js";
import { whenLoaded } from "../parts/states.js";
import { toast } from "../parts/toast.js";
import { destinationsOf, saveFilter, sourceLimitsOf } from "./bindings.js";
import { conflictView, droppedNotice, rebase } from "./conflict.js";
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
} from "./draft.js";
import { lookForm } from "./look-form.js";
import { rulesForm } from "./rules-form.js";

const BLANK = draftOf(undefined, []);

interface EditorData extends DestinationChoices, ScopeChoices, Routing {
  filter: ApiFilter | undefined;
  feed: FeedStart | undefined;
}

@customElement("relay-filter")
export class FilterEditor extends WorkspaceElement {
  /** The filter's id, or for a filter that has not been saved yet, "new" or `FEED_PREFIX` and a feed. */
  @property({ attribute: false }) filterId!: string;
  /** The centre and radius for a feed that watches a circle. */
  @property({ attribute: false }) circle: string | undefined;
  /** Why the relay refused the form, in the latest preview or save. */
  @state() private failure: unknown;
  private readonly drafts = new Drafts<FilterEditState>(this, "filters");
  /** What the form shows while there is no draft. */
  @state() private unedited: FilterEditState = {
    draft: BLANK,
    base: { draft: BLANK, etag: undefined },
    seenDestinations: [],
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

  /** The draft is read from `drafts` each time, because a save can outlive the editor that began it. */
  private get current(): FilterEditState {
    return this.drafts.get(this.filterId) ?? this.unedited;
  }

  private get draft(): FilterDraft {
    return this.current.draft;
  }

  private get isNew(): boolean {
    return this.filterId === "new" || this.filterId.startsWith(FEED_PREFIX);
  }

  private form(saved: EditorData): TemplateResult {
    const { draft, workspace, edit } = this;
    const { filter, feed, mayBind } = saved;
    const mayWrite = workspace.can("filters:write");
    const types = this.sourceVocabulary.value?.types.map(({ type }) => type) ?? [];
    const errors = new FieldErrors(this.failure);
    const sections = [
      scopeForm(draft, saved, types, edit, errors),
      mayBind ? destinationsForm(draft, saved, this.catchAlls.value, edit) : nothing,
      rulesForm(draft, this.eventVocabulary.value, edit, errors),
      lookForm(draft, edit, errors),
      timingForm(draft, edit, errors),
    ];
    return html`<form @submit=${this.onSubmit(async () => (mayWrite ? this.save(saved) : undefined))}>
      <header class="page-head pinned">
        <h1 class="clipped">${filter?.name ?? feed?.fields.name ?? "New filter"}</h1>
        ${mayWrite ? this.actions(filter) : html`<p>Your key can try changes, but not save them.</p>`}
      </header>
      ${conflictView(this.current, saved.sources, this.sourceVocabulary.value?.operators, edit)}
      <div class="halves">
        <div class="stack">
          ${droppedNotice(this.current)} ${filter && filterNotices(filter, saved)}
          ${problem(errors.unplaced)} ${feed?.remark && html`<p class="muted">${markdown(feed.remark)}</p>`} ${sections}
        </div>
        <relay-filter-preview class="stack" .workspace=${workspace} .fields=${this.previewFields(saved)}
          .onChecked=${this.onChecked}></relay-filter-preview>
      </div>
    </form>`;
  }

  private previewFields({ filter, feed, destinations = [] }: Partial<EditorData> = {}): object {
    const messageTargets = destinations.filter(showsMessages).map(({ id }) => id);
    return {
      ...fieldsOf(this.draft, filter ?? feed?.fields),
      filterId: filter?.id,
      feed: feed?.name,
      destinationId: this.draft.destinationIds.findLast((id) => messageTargets.includes(id)),
    };
  }

  private readonly onChecked = (fields: object, failure: unknown): void => {
    if (!this.hasSaveOnlyError && isSame(fields, this.previewFields(this.saved.value)))
      this.failure = failure;
  };

  /** The preview finds other errors again, but it does not check the name or the bindings. */
  private get hasSaveOnlyError(): boolean {
    return (
      this.failure instanceof InvalidField && /^(name|sourceId|bind)$/.test(this.failure.field)
    );
  }

  private actions(filter: ApiFilter | undefined): TemplateResult {
    const isEdited = this.drafts.get(this.filterId) !== undefined;
    const discard = html`<button type="button" @click=${this.discard}>Discard</button>`;
    return html`<div class="actions">
      ${unsavedBadge(isEdited || !filter)} ${isEdited ? discard : nothing}
      ${filter && html`<button type="button" aria-label="Delete" title="Delete" aria-disabled=${this.isBusy} @click=${() => this.delete(filter)}>${icon("trash")}</button>`}
      <button class="primary" aria-disabled=${this.isBusy}>Save</button>
    </div>`;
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
    const feed = this.filterId.startsWith(FEED_PREFIX)
      ? await loadFeedStart(workspace, this.filterId.slice(FEED_PREFIX.length), this.circle)
      : undefined;
    const latest = { draft: draftOf(filter ?? feed?.fields, bound), etag: filter?.etag };
    const unsaved = this.drafts.get(this.filterId);
    // A new circle replaces the old one in a draft that the user has come back to.
    if (unsaved && this.circle) {
      const rules = mergeItems(
        unsaved.base.draft.rules,
        unsaved.draft.rules,
        latest.draft.rules,
        ({ value }) => value,
      );
      Object.assign(unsaved, { base: latest, draft: { ...unsaved.draft, rules } });
    }
    if (unsaved) this.setUnsaved(rebase(unsaved, latest, destinations));
    this.unedited = { draft: latest.draft, base: latest, seenDestinations: destinations };
    const sourceLimits = sourceLimitsOf(routes, filter?.id);
    const mayBind = workspace.can("routes:read", "routes:write", "destinations:read");
    return { filter, feed, sources, destinations, routes, bound, sourceLimits, mayBind };
  }

  /** Returns undefined for a new filter, and for a deleted filter that has unsaved edits. */
  private async loadFilter(): Promise<ApiFilter | undefined> {
    if (this.isNew) return undefined;
    try {
      return await this.workspace.get<ApiFilter>(`filters/${this.filterId}`);
    } catch (error) {
      if (error instanceof NotFound && this.drafts.get(this.filterId)) return undefined;
      throw error;
    }
  }

  private readonly edit: FilterEdit = (change: Partial<FilterDraft>) => {
    if (this.hasSaveOnlyError) this.failure = undefined;
    this.setUnsaved({ ...this.current, draft: { ...this.draft, ...change } });
  };

  private setUnsaved(unsaved: FilterEditState): void {
    this.drafts.set(this.filterId, unsaved);
  }

  private async discard(): Promise<void> {
    if (this.hasSaveOnlyError) this.failure = undefined;
    this.drafts.set(this.filterId, undefined);
    const isDeleted = !this.isNew && !this.saved.value?.filter;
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
    const stored = await saveFilter(workspace, saved.filter?.id, current, saved.feed).catch(
      (error) => (error instanceof InvalidField ? this.showError(error) : this.showConflict(error)),
    );
    if (!stored) return;

    // Keep any edits made during the request, under the id of the saved filter.
    const formId = this.filterId;
    const typed = this.drafts.get(formId)?.draft ?? current.draft;
    const base = { draft: { ...current.draft, openedIds: [] }, etag: stored.etag };
    this.unedited = { draft: base.draft, base, seenDestinations: saved.destinations };
    this.drafts.set(formId, undefined);
    this.filterId = stored.filterId;
    if (!isSame(typed, current.draft))
      this.setUnsaved({ ...this.unedited, draft: { ...typed, openedIds: [] } });
    toastResult(`Saved "${stored.name}".`, stored);
    if (saved.filter) await this.saved.reload();
    else followCreated("filters", formId, stored.filterId);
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

  private async showError(error: InvalidField): Promise<undefined> {
    this.failure = error;
    this.toastRefusalIfLeft(this.draft.name, error);
    await this.updateComplete;
    revealError(this);
  }

  /** Reloads after a save hit a conflict, which merges the other change into the form. */
  private async showConflict(error: unknown): Promise<undefined> {
    if (!(error instanceof Conflict || error instanceof NotFound)) throw error;
    const { base, droppedIds = [] } = this.current;
    this.setUnsaved(this.current);
    if (!this.isConnected) return void this.toastRefusalIfLeft(this.draft.name, error);
    await this.saved.reload();
    const hasChanged = this.current.base.etag !== base.etag;
    if (!hasChanged && isSame(this.current.droppedIds, droppedIds)) throw error;
    const reason = hasChanged ? "it changed" : "a destination that you ticked was removed";
    toast(`"${this.draft.name}" was not saved: ${reason} meanwhile.`, "warn");
  }

  private delete(filter: ApiFilter): Promise<void> {
    return this.runAction(async () => {
      const deleted = await deleteAfterAsking(this.workspace, filter);
      if (!deleted) return;
      toastResult(`Deleted "${filter.name}".`, deleted);
      this.drafts.set(this.filterId, undefined);
      replaceAddress(linkTo("filters"));
    });
  }
}
