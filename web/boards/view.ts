import { repeat } from "lit/directives/repeat.js";
import { nameIn } from "../api/workspace.js";
import { deletedWithDraft } from "../forms/deleted-resources.js";
import { Drafts } from "../forms/drafts.js";
import { notice } from "../parts/states.js";
import "../discord/message.js";
import "./form.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, state } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { ApiBoard, Standings } from "../api/types.js";
import { confirmed } from "../parts/confirm.js";
import { WorkspaceElement } from "../parts/elements.js";
import { icon } from "../parts/icons.js";
import { whenLoaded } from "../parts/states.js";
import { toast } from "../parts/toast.js";

/** The Boards page, which shows each board as it appears in Discord. */
@customElement("relay-boards")
export class BoardsView extends WorkspaceElement {
  private readonly boards = new Remote(this, { load: () => this.load(), pollMs: 5000 });
  private readonly names = new Remote(this, {
    watch: () => this.boards.value?.map(([{ etag }]) => etag),
    load: () =>
      Promise.all([
        this.workspace.all("filters"),
        this.workspace.all("sources"),
        this.workspace.all("destinations"),
      ]),
  });
  private readonly drafts = new Drafts(this, "boards");
  @state() private editedId: string | undefined;

  override render(): TemplateResult {
    const form = html`<relay-board-form .workspace=${this.workspace} .onSaved=${this.boards.reload}></relay-board-form>`;
    return html`<header class="page-head">
        <div>
          <h1>Boards</h1>
          <p>Leaderboards that keep one message up to date.</p>
        </div>
      </header>
      <div class="stack">
        ${whenLoaded(this.boards, (boards) =>
          repeat(
            boards,
            ([{ id }]) => id,
            ([board, standings]) => this.card(board, standings),
          ),
        )}
        ${this.boards.value && this.deletedForms(this.boards.value.map(([board]) => board))}
        ${this.workspace.can("routes:write") ? form : nothing}
      </div>`;
  }

  private async load(): Promise<[ApiBoard, Standings][]> {
    const loaded: [ApiBoard, Standings][] = [];
    for (const board of await this.workspace.all("boards"))
      loaded.push([board, await this.workspace.get<Standings>(`boards/${board.id}/standings`)]);
    return loaded;
  }

  private deletedForms(boards: ApiBoard[]): unknown {
    return repeat(
      deletedWithDraft<ApiBoard>(this.workspace, "boards", boards),
      ({ id }) => id,
      (board) =>
        html`<relay-board-form .workspace=${this.workspace} .resource=${board} .isDeleted=${true} .onSaved=${this.boards.reload}></relay-board-form>`,
    );
  }

  private card(board: ApiBoard, { body, trouble }: Standings): TemplateResult {
    const isUnsaved = this.drafts.get(board.id) !== undefined;
    const isEdited = isUnsaved || this.editedId === board.id;
    const toggleForm = (): void => {
      this.editedId = isEdited ? undefined : board.id;
    };
    const onSaved = async (): Promise<void> => {
      await this.boards.reload();
      this.editedId = undefined;
    };
    const form = html`<relay-board-form .workspace=${this.workspace} .resource=${board} .onSaved=${onSaved}></relay-board-form>`;
    const actions = html`<div class="actions">
      <button aria-expanded=${isEdited} ?disabled=${isUnsaved} @click=${toggleForm}>Edit</button>
      <button aria-disabled=${this.isBusy} @click=${() => this.reset(board)}>Reset</button>
      <button aria-label="Delete ${board.name}" aria-disabled=${this.isBusy} @click=${() => this.delete(board)}>${icon("trash")}</button>
    </div>`;
    return html`<section class="card stack" aria-label=${board.name}>
      <header><h2>${board.name}</h2>${this.workspace.can("routes:write") ? actions : nothing}</header>
      ${this.facts(board)} ${trouble && html`<div role="alert">${notice("warn", trouble)}</div>`}
      ${isEdited ? form : html`<relay-message .body=${body}></relay-message>`}
    </section>`;
  }

  private facts({ filterId, sourceId, destinationId }: ApiBoard): unknown {
    if (!this.names.value) return nothing;
    const [filters, sources, destinations] = this.names.value;
    const filter = filters.find(({ id }) => id === filterId);
    const delay = filter?.delay ? `, ${filter.delay} behind like its filter` : ", without a delay";
    return html`<p class="muted">
      Ranks <a href="#/filters/${filterId}">${nameIn(filters, filterId)}</a>${sourceId && ` from ${nameIn(sources, sourceId)}`}
      in <a href="#/destinations/${destinationId}">${nameIn(destinations, destinationId)}</a>${filter && delay}.
    </p>`;
  }

  private async reset({ id, name, etag }: ApiBoard): Promise<void> {
    if (
      !(await confirmed(
        `Reset "${name}"?`,
        "Its final standings stay in the channel, and it starts from nothing. This cannot be undone.",
        "Reset board",
      ))
    )
      return;
    await this.runAction(async () => {
      await this.workspace.send("POST", `boards/${id}/reset`, undefined, etag);
      toast(`"${name}" counts from now.`);
    });
  }

  private async delete({ id, name, etag }: ApiBoard): Promise<void> {
    if (
      !(await confirmed(
        `Delete "${name}"?`,
        "Its message stays in the channel as it is.",
        "Delete board",
      ))
    )
      return;
    await this.runAction(async () => {
      await this.workspace.send("DELETE", `boards/${id}`, undefined, etag);
      this.drafts.set(id, undefined);
      await this.boards.reload();
    });
  }
}
