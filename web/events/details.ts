import "../discord/message.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, property } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { ApiDelivery, ApiEventDetails } from "../api/types.js";
import { webLink } from "../discord/markdown.js";
import { WorkspaceElement } from "../parts/elements.js";
import { ago, exactTime } from "../parts/format.js";
import { icon } from "../parts/icons.js";
import { jsonView } from "../parts/json-view.js";
import { whenLoaded } from "../parts/states.js";
import { verdicts } from "../parts/verdicts.js";
import { outcomeBadge } from "./outcome.js";
import { destinationOf, replayEvent } from "./replay.js";

/** Shows one event: its deliveries and their attempts, the filters' verdicts and the payload. */
@customElement("relay-event-details")
export class EventDetailsView extends WorkspaceElement {
  @property({ attribute: false }) eventId!: string;
  @property({ attribute: false }) backLink!: string;

  /** A delivery can change at any time, through a retry or through somebody else's replay. */
  private readonly details = new Remote(this, {
    pollMs: 1500,
    load: () => this.workspace.get<ApiEventDetails>(`events/${this.eventId}`),
  });

  override render(): TemplateResult {
    return html`<article class="stack event-details" tabindex="-1" aria-label="Event">
      <a class="back" href=${this.backLink}>${icon("back")} All events</a>
      ${whenLoaded(this.details, (details) => this.sections(details))}
    </article>`;
  }

  protected override firstUpdated(): void {
    this.querySelector("article")?.focus();
  }

  private sections(details: ApiEventDetails): TemplateResult {
    const { headline, type, sourceName, receivedAt, deliveries, headers } = details;
    const facts = [type, sourceName, exactTime(receivedAt)].filter(Boolean);
    return html`<header>
        <div>
          <h2>${headline}</h2>
          <p class="muted small">${facts.join(" · ")}</p>
        </div>
        ${this.actions(details)}
      </header>
      ${deliveries.map((delivery) => this.delivery(delivery))}
      ${
        deliveries.length === 0
          ? html`<p>${outcomeBadge(details.outcome)} <span class="muted">Nothing was posted.</span></p>`
          : nothing
      }
      <section><h3>Verdicts</h3>${verdicts(details.trace)}</section>
      <section>
        <h3>Payload</h3>
        ${jsonView("Payload", details.payload)}
        ${
          Object.keys(headers).length > 0
            ? html`<details><summary>Headers</summary>${jsonView("Headers", headers)}</details>`
            : nothing
        }
      </section>`;
  }

  private actions(details: ApiEventDetails): TemplateResult {
    const replay = html`<button aria-disabled=${this.isBusy} @click=${() => this.replay(details)}>${icon("replay")} Replay</button>`;
    const test = html`<a class="button" href="#/testing/${this.eventId}">${icon("flask")} Edit and test</a>`;
    return html`<div class="actions">
      ${this.workspace.can("events:write") ? replay : nothing}
      ${this.workspace.can("sources:read", "sources:write") ? test : nothing}
    </div>`;
  }

  private delivery(delivery: ApiDelivery): TemplateResult {
    const { status, attempts, messageUrl } = delivery;
    return html`<section>
      <h3>To ${destinationOf(delivery)} ${outcomeBadge(status)}</h3>
      ${bodyOf(delivery)}
      ${messageUrl ? html`<p>${webLink(messageUrl, "Open in Discord")}</p>` : nothing}
      <ol class="attempts" aria-label="Attempts">
        ${attempts.map(
          ({ at, error }) =>
            html`<li>
              <span class=${error ? "bad" : "good"}>${icon(error ? "cross" : "check")}</span>
              <span>${error ?? "Delivered"}</span>
              <time datetime=${at}>${exactTime(at)}</time>
            </li>`,
        )}
        ${status === "pending" ? html`<li>${icon("clock")}<span>${this.due(delivery)}</span></li>` : nothing}
      </ol>
    </section>`;
  }

  private due({ dueAt, destinationId }: ApiDelivery): TemplateResult {
    const isOverdue = Date.parse(dueAt) < Date.now();
    const reason = html` · <a href="#/destinations/${destinationId}">See why it waits</a>`;
    return html`Due ${ago(dueAt)}${isOverdue && this.workspace.can("destinations:read") ? reason : nothing}`;
  }

  private replay(details: ApiEventDetails): Promise<void> {
    return this.runAction(async () => {
      await replayEvent(this.workspace, details);
      await this.details.reload();
    });
  }
}

function bodyOf({ body, bodyKind }: ApiDelivery): TemplateResult {
  if (bodyKind === "payload") return jsonView("Request body", body);
  if (body === null) return html`<p class="muted">Its transform has made no message yet.</p>`;
  return html`<relay-message .body=${body}></relay-message>`;
}
