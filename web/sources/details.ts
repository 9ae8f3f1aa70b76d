import { deletedPage } from "../forms/deleted-resources.js";
import { isSame } from "../forms/merge.js";
import "./form.js";
import "./secret.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, property } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { ApiProvider, ApiSource, SourceSetup } from "../api/types.js";
import { markdown } from "../discord/markdown.js";
import { Drafts } from "../forms/drafts.js";
import { pauseButton, removeAfterAsking, togglePause } from "../forms/resource-actions.js";
import { followCreated, linkTo, replaceAddress } from "../parts/address.js";
import { copyable } from "../parts/copyable.js";
import { WorkspaceElement } from "../parts/elements.js";
import { ago } from "../parts/format.js";
import { icon } from "../parts/icons.js";
import { notice, whenLoaded } from "../parts/states.js";
import { type SourceHealth, sourceNotices } from "./health.js";

/**
 * By source id, the responses that carried a generated secret. The relay never shows such a secret
 * again, so it is kept until it is replaced or the page is reloaded.
 */
const generated = new Map<string, ApiSource>();

interface SourceData {
  source: ApiSource;
  setup: SourceSetup;
  health: SourceHealth | undefined;
}

@customElement("relay-source")
export class SourceDetails extends WorkspaceElement {
  /** The source's id, or "new". */
  @property({ attribute: false }) sourceId!: string;

  private readonly data = new Remote(this, {
    pollMs: 3000,
    load: async () => (this.sourceId === "new" ? undefined : this.load()),
  });
  private readonly providers = new Remote(this, {
    load: async () => (await this.workspace.get<{ data: ApiProvider[] }>("providers")).data,
  });

  override render(): TemplateResult {
    const created = html`<header class="page-head"><h1>Add a source</h1></header>
      <div class="halves"><relay-source-form .workspace=${this.workspace} .onSaved=${this.onSaved}></relay-source-form></div>`;
    const deleted = deletedPage(
      this.data,
      this.workspace,
      { section: "sources", id: this.sourceId },
      (resource: ApiSource) =>
        html`<relay-source-form .workspace=${this.workspace} .resource=${resource} .isDeleted=${true} .onSaved=${this.onSaved}></relay-source-form>`,
    );
    return html`<a class="back" href="#/sources">${icon("back")} All sources</a>
      ${this.sourceId === "new" ? created : (deleted ?? whenLoaded(this.data, (data) => data && this.page(data)))}`;
  }

  private async load(): Promise<SourceData> {
    const { workspace, sourceId } = this;
    const [source, setup, overview] = await Promise.all([
      workspace.get<ApiSource>(`sources/${sourceId}`),
      workspace.get<SourceSetup>(`sources/${sourceId}/setup`),
      workspace.health(),
    ]);
    return { source, setup, health: overview?.sources.find(({ id }) => id === sourceId) };
  }

  private page(data: SourceData): TemplateResult {
    const { workspace, onSaved } = this;
    const { source, health } = data;
    const mayWrite = workspace.can("sources:write");
    const provider = this.providers.value?.find(({ name }) => name === source.provider);
    const secret = html`<relay-source-secret .workspace=${workspace} .source=${source}
      .isFromSender=${provider?.secretFrom === "sender"} .onSaved=${onSaved}></relay-source-secret>`;
    const form = html`<relay-source-form .workspace=${workspace} .resource=${source} .onSaved=${onSaved}></relay-source-form>`;
    return html`<header class="page-head">
        <div>
          <h1>${source.name}</h1>
          <p>${provider?.title ?? source.provider}${health && this.lastEvent(health)}</p>
        </div>
        ${mayWrite ? this.actions(source) : nothing}
      </header>
      ${this.data.error && notice("warn", this.data.error)} ${sourceNotices(source, health)}
      <div class="halves">
        <div class="stack">
          ${this.steps(data)} ${mayWrite && source.verificationConfig?.type !== "none" ? secret : nothing}
        </div>
        ${mayWrite ? form : nothing}
      </div>`;
  }

  private lastEvent({ id, lastEvent }: SourceHealth): TemplateResult {
    return lastEvent
      ? html` · <a href=${linkTo("events", { sourceId: id })}>last event ${ago(lastEvent.receivedAt)}</a>`
      : html` · no event yet`;
  }

  private actions(source: ApiSource): TemplateResult {
    const toggle = async (): Promise<void> => {
      await togglePause(this.workspace, "sources", source);
      await this.data.reload();
    };
    return html`<div class="actions">
      ${pauseButton(source, this.isBusy, () => this.runAction(toggle))}
      <button aria-disabled=${this.isBusy} @click=${() => this.runAction(() => this.removeSource(source))}>${icon("trash")} Remove</button>
    </div>`;
  }

  private steps({ source, setup }: SourceData): TemplateResult {
    const response = generated.get(source.id);
    const isReplaced = response?.secretChangedAt !== source.secretChangedAt;
    const { secret, setup: withSecret, verificationConfig } = (!isReplaced && response) || {};
    // The steps that contain the secret were written for the verification of that time.
    const isCurrent = isSame(verificationConfig, source.verificationConfig);
    const { steps } = (isCurrent && withSecret) || setup;
    const shownOnce = html`${notice("warn", "Copy this secret now. It is shown only until you reload the page.")}
      ${copyable("Generated secret", secret ?? "")}`;
    const next = html`<p class="muted small">Then add a <a href="#/destinations">destination</a>, and pick what it gets under <a href="#/filters">Filters</a>.</p>`;
    return html`<section class="card stack" aria-label="Steps">
      <h2>Connect the sender</h2>
      ${setup.warning && notice("bad", setup.warning)} ${copyable("URL", source.ingestUrl)}
      ${secret ? shownOnce : nothing}
      <ol class="steps">${steps.map((step) => html`<li>${markdown(step)}</li>`)}</ol>
      <p class="muted small">Verification: ${setup.verification}</p>
      ${this.workspace.can("destinations:read", "filters:read") ? next : nothing}
    </section>`;
  }

  private readonly onSaved = async (saved: ApiSource): Promise<void> => {
    if (saved.secret) generated.set(saved.id, saved);
    if (saved.id === this.sourceId) await this.data.reload();
    else followCreated("sources", this.sourceId, saved.id);
  };

  private async removeSource(source: ApiSource): Promise<void> {
    const consequence = "Its URL stops working at once. Delete the webhook at the sender too.";
    if (!(await removeAfterAsking(this.workspace, "sources", source, consequence))) return;
    new Drafts(this, "sources").set(source.id, undefined);
    replaceAddress(linkTo("sources"));
  }
}
