import { html, nothing, type TemplateResult } from "lit";
import { customElement, state } from "lit/decorators.js";
import { repeat } from "lit/directives/repeat.js";
import { Remote } from "../api/remote.js";
import { Conflict, NotFound } from "../api/request.js";
import type { ApiList } from "../api/types.js";
import { confirmed } from "../parts/confirm.js";
import { ignoreDoubleClick } from "../parts/conflict-notice.js";
import { textField } from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { plural } from "../parts/format.js";
import { icon } from "../parts/icons.js";
import { isSame } from "../parts/merge.js";
import { whenLoaded } from "../parts/states.js";
import { toast } from "../parts/toast.js";
import { conflictView, entriesIn, type ListEdit, rebase, startEdit } from "./edit.js";

const ENTRIES = "Entries, one to a line";
const TEXTAREA = { rows: 6, isCode: true };

/** The Lists page, which edits each list as text with one entry per line. */
@customElement("relay-lists")
export class ListsView extends WorkspaceElement {
  /** Unsaved edits by list id. */
  @state() private edits: ReadonlyMap<string, ListEdit> = new Map();
  @state() private newName = "";
  @state() private newText = "";

  private readonly lists = new Remote(this, {
    load: async () => {
      const lists = await this.workspace.all("lists");
      for (const [id, edit] of this.edits) this.setEdit(id, rebase(edit, lists));
      return lists;
    },
  });

  override render(): TemplateResult {
    return html`<header class="page-head">
        <div>
          <h1>Lists</h1>
          <p>Players, addresses or words, for rules with <code>in_list</code>.</p>
        </div>
      </header>
      <div class="stack">
        ${whenLoaded(this.lists, (lists) => this.forms(lists))}
        ${this.workspace.can("filters:write") ? this.newForm() : nothing}
      </div>`;
  }

  /** Renders a form per list, including any deleted list that still has unsaved edits. */
  private forms(lists: ApiList[]): unknown {
    const edits = new Map([
      ...lists.map((list) => [list.id, startEdit(list)] as const),
      ...this.edits,
    ]);
    return repeat(
      edits,
      ([id]) => id,
      ([, edit]) => this.form(edit),
    );
  }

  private form(edit: ListEdit): TemplateResult {
    const { base, text, isDeleted } = edit;
    const discard = html`<button type="button" @click=${() => this.setEdit(base.id, undefined)}>Discard</button>`;
    const actions = html`<div class="actions">
      <button class="primary" aria-disabled=${this.isBusy} @click=${ignoreDoubleClick}>Save</button>
      ${this.edits.has(base.id) ? discard : nothing}
      ${isDeleted ? nothing : html`<button type="button" aria-label="Delete ${base.name}" @click=${() => this.delete(base)}>${icon("trash")}</button>`}
    </div>`;
    return html`<form class="card stack" aria-label=${base.name} @submit=${this.onSubmit(() => this.save(edit))}>
      <header>
        <h2>${base.name}</h2>
        <span class="muted small">${isDeleted ? "Deleted" : plural(base.entries.length, "entry", "entries")}</span>
      </header>
      ${conflictView(edit)}
      ${textField(ENTRIES, text, (text) => this.setEdit(base.id, { ...edit, text }), TEXTAREA)}
      ${this.workspace.can("filters:write") ? actions : nothing}
    </form>`;
  }

  private newForm(): TemplateResult {
    const setName = (name: string): void => {
      this.newName = name;
    };
    const setText = (text: string): void => {
      this.newText = text;
    };
    return html`<form class="card stack" aria-label="New list" @submit=${this.onSubmit(() => this.create())}>
      <header><h2>New list</h2></header>
      ${textField("Name", this.newName, setName, { required: true, placeholder: "watch-list" })}
      ${textField(ENTRIES, this.newText, setText, TEXTAREA)}
      <div class="actions"><button class="primary" aria-disabled=${this.isBusy}>Create list</button></div>
    </form>`;
  }

  private onSubmit(action: () => Promise<void>): (event: SubmitEvent) => void {
    return (event) => {
      event.preventDefault();
      void this.runAction(action);
    };
  }

  private setEdit(id: string, edit: ListEdit | undefined): void {
    const edits = new Map(this.edits);
    if (edit) edits.set(id, edit);
    else edits.delete(id);
    this.edits = edits;
  }

  private async create(): Promise<void> {
    const fields = { name: this.newName, entries: entriesIn(this.newText) };
    const { name } = await this.workspace.send<ApiList>("POST", "lists", fields);
    toast(`Saved "${name}".`);
    await this.lists.reload();
    this.newName = "";
    this.newText = "";
  }

  private async save(edit: ListEdit): Promise<void> {
    const { id } = edit.base;
    try {
      const saved = await this.send(edit);
      // Keep any text typed during the request, as an edit of the version just saved.
      const { text } = this.edits.get(id) ?? edit;
      this.setEdit(id, text === edit.text ? undefined : { base: saved, text });
      this.lists.value = this.lists.value?.map((list) => (list.id === id ? saved : list));
      toast(`Saved "${saved.name}".`);
    } catch (error) {
      if (!(error instanceof Conflict || error instanceof NotFound)) throw error;
      this.setEdit(id, this.edits.get(id) ?? edit);
      toast(`"${edit.base.name}" was not saved: it changed meanwhile.`, "warn");
    }
    await this.lists.reload();
  }

  private send({ base, text, isDeleted }: ListEdit): Promise<ApiList> {
    const { id, name, description, names, etag } = base;
    const entries = entriesIn(text);
    if (isDeleted)
      return this.workspace.send("POST", "lists", { name, description, names, entries });
    const changes = isSame(entries, base.entries) ? {} : { entries };
    return this.workspace.send("PATCH", `lists/${id}`, changes, etag);
  }

  private async delete({ id, name, etag }: ApiList): Promise<void> {
    if (!(await confirmed(`Delete "${name}"?`, "Its entries go with it.", "Delete list"))) return;
    await this.runAction(async () => {
      try {
        await this.workspace.send("DELETE", `lists/${id}`, undefined, etag);
        this.setEdit(id, undefined);
      } finally {
        await this.lists.reload();
      }
    });
  }
}
