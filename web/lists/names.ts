import { html, nothing } from "lit";
import { customElement, property } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { ApiList, ListedPlayers } from "../api/types.js";
import { WorkspaceElement } from "../parts/elements.js";

/** Shows who is behind a list's ids, with any note that a moderator left. */
@customElement("relay-list-names")
export class ListNames extends WorkspaceElement {
  @property({ attribute: false }) list!: ApiList;

  private readonly players = new Remote(this, {
    watch: () => this.list.etag,
    load: async () =>
      this.workspace.can("events:read")
        ? this.workspace.get<ListedPlayers>(`lists/${this.list.id}/players`)
        : undefined,
  });

  override render(): unknown {
    const names = new Map(Object.entries({ ...this.list.names, ...this.players.value?.names }));
    const notes = new Map(Object.entries(this.list.notes ?? {}));
    const rows = this.list.entries
      .filter((entry) => names.has(entry) || notes.get(entry)?.text)
      .map(
        (entry) =>
          html`<li><b>${names.get(entry)}</b> <code>${entry}</code> <span class="muted">${notes.get(entry)?.text}</span></li>`,
      );
    return rows.length > 0
      ? html`<ul class="names small" tabindex="0" aria-label="Known players">${rows}</ul>`
      : nothing;
  }
}
