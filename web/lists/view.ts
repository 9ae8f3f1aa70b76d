import { InvalidField } from "../api/request.js";
import type { Condition } from "../api/types.js";
import { Drafts } from "../forms/drafts.js";
import { newDraftId } from "../forms/resource-form.js";
import { unsavedBadge } from "../parts/states.js";
import "./names.js";
import "./new-form.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement } from "lit/decorators.js";
import { repeat } from "lit/directives/repeat.js";
import { Remote } from "../api/remote.js";
import { Conflict, NotFound } from "../api/request.js";
import type { ApiList } from "../api/types.js";
import { isSame } from "../forms/merge.js";
import { confirmed } from "../parts/confirm.js";
import { textField } from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { plural } from "../parts/format.js";
import { icon } from "../parts/icons.js";
import { whenLoaded } from "../parts/states.js";
import { toast } from "../parts/toast.js";
import {
  conflictView,
  ENTRIES,
  ENTRIES_OPTIONS,
  entriesIn,
  entriesToRecreate,
  type ListEdit,
  rebase,
  startEdit,
} from "./edit.js";

/** The Lists page, which edits each list as text with one entry per line. */
@customElement("relay-lists")
export class ListsView extends WorkspaceElement {
  private readonly edits = new Drafts<ListEdit>(this, "lists");

  private readonly lists = new Remote(this, {
    load: async () => {
      const lists = await this.workspace.all("lists");
      for (const [id, edit] of this.unsaved) this.edits.set(id, rebase(edit, lists));
      return lists;
    },
  });
  private readonly filters = new Remote(this, { load: () => this.workspace.all("filters") });

  override render(): TemplateResult {
    return html`<header class="page-head">
        <div>
          <h1>Lists</h1>
          <p>Players, addresses or words, for rules with <code>in_list</code>.</p>
        </div>
      </header>
      <div class="stack">
        ${whenLoaded(this.lists, (lists) => this.forms(lists))}
        ${this.workspace.can("filters:write") ? html`<relay-list-form .workspace=${this.workspace} .onSaved=${this.lists.reload}></relay-list-form>` : nothing}
      </div>`;
  }

  /** Renders a form per list, including any deleted list that still has unsaved edits. */
  private forms(lists: ApiList[]): unknown {
    const edits = new Map([
      ...lists.map((list) => [list.id, startEdit(list)] as const),
      ...this.unsaved,
    ]);
    return repeat(
      edits,
      ([id]) => id,
      ([, edit]) => this.form(edit),
    );
  }

  private form(edit: ListEdit): TemplateResult {
    const { base, text, isDeleted, error } = edit;
    const isUnsaved = this.edits.get(base.id) !== undefined;
    const mayWrite = this.workspace.can("filters:write");
    const discard = html`<button type="button" @click=${() => this.edits.set(base.id, undefined)}>Discard</button>`;
    const actions = html`<div class="actions">
      <button class="primary" aria-disabled=${this.isBusy}>Save</button>
      ${isUnsaved ? discard : nothing}
      ${isDeleted ? nothing : html`<button type="button" aria-label="Delete ${base.name}" aria-disabled=${this.isBusy} @click=${() => this.delete(base)}>${icon("trash")}</button>`}
    </div>`;
    return html`<form class="card stack" aria-label=${base.name} @submit=${this.onSubmit(() => this.save(edit))}>
      <header>
        <h2>${base.name} ${unsavedBadge(isUnsaved)}</h2>
        <span class="muted small">${isDeleted ? "Deleted" : plural(base.entries.length, "entry", "entries")}</span>
      </header>
      ${this.usedBy(base)} ${conflictView(edit)}
      ${textField(ENTRIES, text, (text) => this.edits.set(base.id, { ...edit, text, error: undefined }), { ...ENTRIES_OPTIONS, error, isReadOnly: !mayWrite })}
      ${isDeleted ? nothing : html`<relay-list-names .workspace=${this.workspace} .list=${base}></relay-list-names>`}
      ${mayWrite ? actions : nothing}
    </form>`;
  }

  private usedBy({ name }: ApiList): unknown {
    const isThisList = ({ operator, value }: Condition): boolean =>
      operator.endsWith("in_list") && String(value).trim().toLowerCase() === name.toLowerCase();
    const links = this.filters.value
      ?.filter(({ conditions }) => conditions.some(isThisList))
      .map(
        (filter, index) =>
          html`${index > 0 ? ", " : ""}<a href="#/filters/${filter.id}">${filter.name}</a>`,
      );
    return (
      links &&
      html`<p class="muted small">${links.length > 0 ? html`Used by ${links}.` : "No filter uses it yet."}</p>`
    );
  }

  /** The section's drafts also include that of the form for a new list. */
  private get unsaved(): [string, ListEdit][] {
    return this.edits.ids.flatMap((id) => {
      const edit = id === newDraftId("list") ? undefined : this.edits.get(id);
      return edit ? [[id, edit]] : [];
    });
  }

  private async save(edit: ListEdit): Promise<void> {
    const { id } = edit.base;
    try {
      const saved = await this.send(edit);
      // Keep any text typed during the request, as an edit of the version just saved.
      const { text } = this.edits.get(id) ?? edit;
      this.edits.set(id, undefined);
      if (text !== edit.text) this.edits.set(saved.id, { base: saved, text });
      this.lists.value = this.lists.value?.map((list) => (list.id === id ? saved : list));
      toast(`Saved "${saved.name}".`);
    } catch (error) {
      if (error instanceof InvalidField) {
        this.toastRefusalIfLeft(edit.base.name, error);
        return this.edits.set(id, { ...(this.edits.get(id) ?? edit), error: error.message });
      }
      if (!(error instanceof Conflict || error instanceof NotFound)) throw error;
      this.edits.set(id, this.edits.get(id) ?? edit);
      toast(`"${edit.base.name}" was not saved: it changed meanwhile.`, "warn");
    }
    await this.lists.reload();
  }

  private send(edit: ListEdit): Promise<ApiList> {
    const { base, text, isDeleted } = edit;
    const { id, name, description, names, etag } = base;
    const entries = entriesIn(text);
    if (isDeleted)
      return this.workspace.send("POST", "lists", {
        name,
        description,
        names,
        entries: entriesToRecreate(edit),
      });
    const changes = isSame(entries, base.entries) ? {} : { entries };
    return this.workspace.send("PATCH", `lists/${id}`, changes, etag);
  }

  private async delete({ id, name, etag }: ApiList): Promise<void> {
    if (!(await confirmed(`Delete "${name}"?`, "Its entries go with it.", "Delete list"))) return;
    await this.runAction(async () => {
      try {
        await this.workspace.send("DELETE", `lists/${id}`, undefined, etag);
        this.edits.set(id, undefined);
      } finally {
        await this.lists.reload();
      }
    });
  }
}
