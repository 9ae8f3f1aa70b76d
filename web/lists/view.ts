import { html, nothing, type TemplateResult } from "lit";
import { customElement, state } from "lit/decorators.js";
import type { List } from "../api/answers.js";
import { Remote } from "../api/remote.js";
import { confirmed } from "../parts/confirm.js";
import { textField } from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { plural } from "../parts/format.js";
import { icon } from "../parts/icons.js";
import { whenLoaded } from "../parts/states.js";
import { toast } from "../parts/toast.js";

const NEW = "new";

/** Each list as lines of text. */
@customElement("relay-lists")
export class ListsView extends WorkspaceElement {
  /** What has been typed and not saved, by the list's id. */
  @state() private typed: Record<string, string | undefined> = {};
  @state() private newName = "";

  private readonly lists = new Remote(this, { load: () => this.workspace.all("lists") });

  override render(): TemplateResult {
    return html`<header class="page-head">
        <div>
          <h1>Lists</h1>
          <p>Players, addresses or words, for rules with <code>in_list</code>.</p>
        </div>
      </header>
      <div class="stack">
        ${whenLoaded(this.lists, (lists) => lists.map((list) => this.form(list)))}
        ${this.workspace.can("filters:write") ? this.form(undefined) : nothing}
      </div>`;
  }

  private form(list: List | undefined): TemplateResult {
    const id = list?.id ?? NEW;
    const lines = this.typed[id] ?? list?.entries.join("\n") ?? "";
    const save = (event: SubmitEvent): void => {
      event.preventDefault();
      void this.act(() => this.save(list, lines));
    };
    const setName = (name: string): void => {
      this.newName = name;
    };
    const actions = html`<div class="actions">
      <button class="primary" aria-disabled=${this.isBusy}>${list ? "Save" : "Create list"}</button>
      ${list && html`<button type="button" aria-label="Delete ${list.name}" @click=${() => this.delete(list)}>${icon("trash")}</button>`}
    </div>`;
    return html`<form class="card stack" aria-label=${list?.name ?? "New list"} @submit=${save}>
      <header>
        <h2>${list?.name ?? "New list"}</h2>
        ${list && html`<span class="muted small">${plural(list.entries.length, "entry", "entries")}</span>`}
      </header>
      ${list ? nothing : textField("Name", this.newName, setName, { required: true, placeholder: "watch-list" })}
      ${textField("Entries, one to a line", lines, (text) => this.type(id, text), { rows: 6, isCode: true })}
      ${this.workspace.can("filters:write") ? actions : nothing}
    </form>`;
  }

  private type(id: string, text: string | undefined): void {
    this.typed = { ...this.typed, [id]: text };
  }

  private async save(list: List | undefined, lines: string): Promise<void> {
    const entries = lines.split("\n").filter((line) => line.trim() !== "");
    const saved = await (list
      ? this.workspace.send<List>("PATCH", `lists/${list.id}`, { entries })
      : this.workspace.send<List>("POST", "lists", { name: this.newName, entries }));
    toast(`Saved "${saved.name}".`);
    await this.lists.reload();
    this.type(list?.id ?? NEW, undefined);
    if (!list) this.newName = "";
  }

  private async delete({ id, name }: List): Promise<void> {
    if (!(await confirmed(`Delete "${name}"?`, "Its entries go with it.", "Delete list"))) return;
    await this.act(async () => {
      await this.workspace.send("DELETE", `lists/${id}`);
      await this.lists.reload();
    });
  }
}
