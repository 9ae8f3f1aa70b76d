import "../discord/message.js";
import "./form.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement } from "lit/decorators.js";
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

  override render(): TemplateResult {
    const form = html`<relay-board-form .workspace=${this.workspace} @saved=${this.boards.reload}></relay-board-form>`;
    return html`<header class="page-head">
        <div>
          <h1>Boards</h1>
          <p>Leaderboards that keep one message up to date.</p>
        </div>
      </header>
      <div class="stack">
        ${whenLoaded(this.boards, (boards) => boards.map(([board, standings]) => this.card(board, standings)))}
        ${this.workspace.can("routes:write") ? form : nothing}
      </div>`;
  }

  private async load(): Promise<[ApiBoard, Standings][]> {
    const loaded: [ApiBoard, Standings][] = [];
    for (const board of await this.workspace.all("boards"))
      loaded.push([board, await this.workspace.get<Standings>(`boards/${board.id}/standings`)]);
    return loaded;
  }

  private card(board: ApiBoard, { body, trouble }: Standings): TemplateResult {
    const actions = html`<div class="actions">
      <button @click=${() => this.reset(board)}>Reset</button>
      <button aria-label="Delete ${board.name}" @click=${() => this.delete(board)}>${icon("trash")}</button>
    </div>`;
    return html`<section class="card stack" aria-label=${board.name}>
      <header><h2>${board.name}</h2>${this.workspace.can("routes:write") ? actions : nothing}</header>
      ${trouble && html`<p role="alert">${icon("alert")} ${trouble}</p>`}
      <relay-message .body=${body}></relay-message>
    </section>`;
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
      await this.boards.reload();
    });
  }
}
