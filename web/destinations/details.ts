import "./form.js";
import "./queue.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, property } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { ApiDestination, Route } from "../api/types.js";
import { nameIn } from "../api/workspace.js";
import { deletedPage } from "../forms/deleted-resources.js";
import { Drafts } from "../forms/drafts.js";
import { pauseButton, removeAfterAsking, togglePause } from "../forms/resource-actions.js";
import { followCreated, linkTo, replaceAddress } from "../parts/address.js";
import { confirmed } from "../parts/confirm.js";
import { copyable } from "../parts/copyable.js";
import { DESTINATION_KINDS } from "../parts/destination-kinds.js";
import { WorkspaceElement } from "../parts/elements.js";
import { icon } from "../parts/icons.js";
import { notice, whenLoaded } from "../parts/states.js";

/**
 * By tunnel id, the responses that carried a token. The relay never shows a token again, so it is
 * kept until it is replaced or the page is reloaded.
 */
const generated = new Map<string, ApiDestination>();

@customElement("relay-destination")
export class DestinationDetails extends WorkspaceElement {
  /** The destination's id, or "new". */
  @property({ attribute: false }) destinationId!: string;

  private readonly destination = new Remote(this, {
    pollMs: 5000,
    load: async () =>
      this.destinationId === "new"
        ? undefined
        : this.workspace.get<ApiDestination>(`destinations/${this.destinationId}`),
  });
  private readonly routing = new Remote(this, {
    load: () =>
      Promise.all([
        this.workspace.all("routes"),
        this.workspace.all("filters"),
        this.workspace.all("sources"),
      ]),
  });

  override render(): TemplateResult {
    const created = html`<header class="page-head"><h1>Add a destination</h1></header>
      <div class="halves"><relay-destination-form .workspace=${this.workspace} .onSaved=${this.onSaved}></relay-destination-form></div>`;
    const deleted = deletedPage(
      this.destination,
      this.workspace,
      { section: "destinations", id: this.destinationId },
      (resource: ApiDestination) =>
        html`<relay-destination-form .workspace=${this.workspace} .resource=${resource} .isDeleted=${true} .onSaved=${this.onSaved}></relay-destination-form>`,
    );
    return html`<a class="back" href="#/destinations">${icon("back")} All destinations</a>
      ${this.destinationId === "new" ? created : (deleted ?? whenLoaded(this.destination, (it) => it && this.page(it)))}`;
  }

  private page(destination: ApiDestination): TemplateResult {
    const { workspace } = this;
    const { id, name, type, etag } = destination;
    const mayWrite = workspace.can("destinations:write");
    const queue = html`<relay-queue class="stack" .workspace=${workspace} .destinationId=${id} .version=${etag}></relay-queue>`;
    const form = html`<relay-destination-form .workspace=${workspace} .resource=${destination} .onSaved=${this.onSaved}></relay-destination-form>`;
    return html`<header class="page-head">
        <div><h1>${name}</h1><p>${DESTINATION_KINDS[type]}</p></div>
        ${mayWrite ? this.actions(destination) : nothing}
      </header>
      ${this.destination.error && notice("warn", this.destination.error)}
      <div class="halves">
        <div class="stack">
          ${type === "tunnel" && mayWrite ? this.agent(destination) : nothing}
          ${workspace.can("events:read") ? queue : nothing}
          ${workspace.can("routes:read") ? this.bindings() : nothing}
        </div>
        ${mayWrite ? form : nothing}
      </div>`;
  }

  private actions(destination: ApiDestination): TemplateResult {
    const toggle = async (): Promise<void> => {
      await togglePause(this.workspace, "destinations", destination);
      await this.destination.reload();
    };
    return html`<div class="actions">
      ${pauseButton(destination, this.isBusy, () => this.runAction(toggle))}
      <button aria-disabled=${this.isBusy} @click=${() => this.runAction(() => this.removeDestination(destination))}>${icon("trash")} Remove</button>
    </div>`;
  }

  private bindings(): TemplateResult {
    const [routes = [], filters = [], sources = []] = this.routing.value ?? [];
    const row = ({
      name,
      filterId,
      filterConditions,
      sourceId,
      isActive,
    }: Route): TemplateResult => html`<li>
      ${filterId ? html`<a href="#/filters/${filterId}">${nameIn(filters, filterId)}</a>` : filterConditions?.length ? name : "Every event"}
      ${sourceId && `from ${nameIn(sources, sourceId)}`} ${isActive === false ? html`<span class="badge warn">Paused</span>` : nothing}
    </li>`;
    const rows = routes
      .filter(({ destinationIds }) => destinationIds.includes(this.destinationId))
      .map(row);
    const none = html`<p class="muted">No events yet. Under <a href="#/filters">Filters</a>, pick a feed or a filter and tick this destination.</p>`;
    return html`<section class="card stack" aria-label="What it gets">
      <h2>What it gets</h2>
      ${rows.length > 0 || !this.routing.value ? html`<ul>${rows}</ul>` : none}
    </section>`;
  }

  private agent(tunnel: ApiDestination): TemplateResult {
    const response = generated.get(tunnel.id);
    const token =
      response?.secretChangedAt === tunnel.secretChangedAt ? response?.token : undefined;
    const relayUrl = new URL(".", location.href).href.replace(/\/$/, "");
    return html`<section class="card stack" aria-label="Agent">
      <h2>Start the agent beside your service</h2>
      ${token && notice("warn", "Copy this now. The token is shown only until you reload the page.")}
      ${copyable("Command", `RELAY_TUNNEL_TOKEN=${token ?? "…"} relay tunnel --url ${relayUrl} --to http://localhost:3000`)}
      <div class="actions">
        <button aria-disabled=${this.isBusy} @click=${() => this.runAction(() => this.rotateToken(tunnel))}>Rotate token</button>
      </div>
    </section>`;
  }

  private readonly onSaved = async (saved: ApiDestination): Promise<void> => {
    const { id, token } = saved;
    const earlier = generated.get(id);
    const savedCredentials = saved.secretChangedAt === saved.updatedAt;
    if (token) generated.set(id, saved);
    // A tunnel's credentials also count as secrets, and saving those leaves its token valid.
    else if (
      savedCredentials &&
      earlier &&
      earlier.secretChangedAt === this.destination.value?.secretChangedAt
    )
      generated.set(id, { ...earlier, secretChangedAt: saved.secretChangedAt });
    if (id === this.destinationId) await this.destination.reload();
    else followCreated("destinations", this.destinationId, id);
  };

  private async rotateToken({ id, name, etag }: ApiDestination): Promise<void> {
    const consequence = "The old token ends at once. Events wait until an agent has the new one.";
    if (await confirmed(`Rotate the token of "${name}"?`, consequence, "Rotate"))
      await this.onSaved(
        await this.workspace.send("POST", `destinations/${id}/rotate`, undefined, etag),
      );
  }

  private async removeDestination(destination: ApiDestination): Promise<void> {
    const consequence = "Nothing more is sent there, not even what is waiting.";
    if (!(await removeAfterAsking(this.workspace, "destinations", destination, consequence)))
      return;
    new Drafts(this, "destinations").set(destination.id, undefined);
    replaceAddress(linkTo("destinations"));
  }
}
