import { html, type TemplateResult } from "lit";
import { customElement, property } from "lit/decorators.js";
import type { ApiSource, SourceTrial } from "../api/types.js";
import { linkTo } from "../parts/address.js";
import { WorkspaceElement } from "../parts/elements.js";
import { icon } from "../parts/icons.js";

const STAGES = [
  ["inbox", "A source receives", "a webhook, and checks who sent it."],
  ["filter", "Filters pick", "the events that matter, and style them."],
  ["hash", "A channel gets", "the message, or any other destination."],
] as const;

/** Shown while a workspace has no events. One click sends a sample and opens the result. */
@customElement("relay-welcome")
export class Welcome extends WorkspaceElement {
  @property({ attribute: false }) source!: ApiSource;

  override render(): TemplateResult {
    return html`<section class="card welcome">
      <div class="stack">
        <h2>See your first message</h2>
        <p class="muted">
          Nothing has come in yet. Send a sample through <b>${this.source.name}</b>, and follow it
          all the way to its message.
        </p>
        <div class="actions">
          <button class="primary" aria-disabled=${this.isBusy} @click=${this.sendSample}>
            ${icon("send")} Send a sample
          </button>
          <a class="button" href="#/testing">Write your own</a>
        </div>
      </div>
      <ol>
        ${STAGES.map(
          ([symbol, subject, rest]) =>
            html`<li class="stage"><span class="tile">${icon(symbol)}</span><p><b>${subject}</b> ${rest}</p></li>`,
        )}
      </ol>
    </section>`;
  }

  private sendSample(): Promise<void> {
    return this.runAction(async () => {
      const path = `sources/${this.source.id}/test`;
      const { eventId } = await this.workspace.send<SourceTrial>("POST", path, {});
      location.hash = linkTo(`events/${eventId}`);
    });
  }
}
