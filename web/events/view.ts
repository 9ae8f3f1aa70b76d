import "./details.js";
import { html, nothing, type PropertyValues, type TemplateResult } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { keyed } from "lit/directives/keyed.js";
import { repeat } from "lit/directives/repeat.js";
import type { Query } from "../api/query-string.js";
import { Remote, TYPING_PAUSE_MS } from "../api/remote.js";
import type { ApiEvent, ApiPage, ApiVocabulary } from "../api/types.js";
import { nameIn } from "../api/workspace.js";
import { linkTo, replaceAddress } from "../parts/address.js";
import { type Choice, choicesOf, selectField, suggestions, textField } from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { ago, plural } from "../parts/format.js";
import { icon } from "../parts/icons.js";
import { empty, whenLoaded } from "../parts/states.js";
import { outcomeBadge } from "./outcome.js";

const PAGE_SIZE = 25;

const OUTCOMES: Choice[] = [
  ["", "Any"],
  ["posted", "Posted"],
  ["skipped", "Skipped"],
  ["pending", "Waiting"],
  ["failed", "Failed"],
  ["held", "Held back"],
];

@customElement("relay-events")
export class EventsView extends WorkspaceElement {
  /** The id of the event whose details are open. */
  @property({ attribute: false }) openId: string | undefined;
  @property({ attribute: false }) query: Record<string, string> = {};
  @state() private isLive = true;

  private readonly events = new Remote(this, {
    watch: () => this.query,
    debounceMs: TYPING_PAUSE_MS,
    pollMs: 2000,
    // Only the first page polls, because new events would shift the rows of older pages.
    isPaused: () => !this.isLive || this.page > 1,
    load: () =>
      this.workspace.get<ApiPage<ApiEvent>>("events", { ...this.query, pageSize: PAGE_SIZE }),
  });
  private readonly sources = new Remote(this, { load: () => this.workspace.all("sources") });
  private readonly vocabulary = new Remote(this, {
    watch: () => this.query.sourceId,
    load: () => this.workspace.get<ApiVocabulary>("vocabulary", { sourceId: this.query.sourceId }),
  });

  override render(): TemplateResult {
    const details = html`<relay-event-details class="card" .workspace=${this.workspace} .eventId=${this.openId}
      .sources=${this.sources.value ?? []} .backLink=${linkTo("events", this.query)}></relay-event-details>`;
    const isFollowing = this.isLive && this.page === 1;
    const liveLabel = this.events.error ? "Trying again" : "Live";
    return html`<header class="page-head">
        <div>
          <h1>Events</h1>
          <p>Everything that came in, posted or not.</p>
        </div>
        <button class="live ${this.events.error ? "stalled" : ""}" aria-pressed=${isFollowing} @click=${() => this.follow(!isFollowing)}>
          <i></i>${isFollowing ? liveLabel : "Paused"}
        </button>
      </header>
      <div class="browser ${this.openId ? "open" : ""}">
        <section class="card flush" aria-label="Event list">
          ${this.searchBar()} ${whenLoaded(this.events, (page) => this.list(page))}
        </section>
        ${this.openId ? keyed(this.openId, details) : nothing}
      </div>`;
  }

  protected override updated(changed: PropertyValues<this>): void {
    const closedId = this.openId ? undefined : changed.get("openId");
    if (closedId) this.querySelector<HTMLElement>(`[data-event="${closedId}"]`)?.focus();
  }

  private get page(): number {
    return Number(this.query.page ?? 1);
  }

  private searchBar(): TemplateResult {
    const { sourceId = "", type = "", outcome = "" } = this.query;
    const sources: Choice[] = [["", "Any"], ...choicesOf(this.sources.value ?? [])];
    const types = this.vocabulary.value?.types.map((each) => each.type) ?? [];
    return html`<div class="toolbar" role="search">
      ${selectField("Source", sourceId, sources, (sourceId) => this.search({ sourceId }))}
      ${textField("Type", type, (type) => this.search({ type }), { placeholder: "Any, or player.*", list: "types" })}
      ${selectField("Outcome", outcome, OUTCOMES, (outcome) => this.search({ outcome }))}
      ${suggestions("types", types)}
    </div>`;
  }

  private list({ data, pagination }: ApiPage<ApiEvent>): TemplateResult {
    if (data.length === 0) return this.nothingFound();
    const { total, page } = pagination;
    const pages = Math.ceil(total / PAGE_SIZE);
    return html`<ul class="rows">${repeat(
      data,
      ({ id }) => id,
      (event) => this.row(event),
    )}</ul>
      <footer class="pager">
        <span class="muted">${plural(total, "event")}${pages > 1 ? `, page ${page} of ${pages}` : ""}</span>
        <button ?disabled=${page <= 1} @click=${() => this.search({ page: page - 1 })}>Newer</button>
        <button ?disabled=${page >= pages} @click=${() => this.search({ page: page + 1 })}>Older</button>
      </footer>`;
  }

  private row(event: ApiEvent): TemplateResult {
    const { id, headline, type, sourceId } = event;
    return html`<li>
      <a class="event" href=${linkTo(`events/${id}`, this.query)} data-event=${id}
        aria-current=${id === this.openId}>
        <span class="headline clipped">${headline}</span>
        <span class="facts muted small clipped">${type} · ${nameIn(this.sources.value ?? [], sourceId)}</span>
        ${outcomeBadge(event.deliveryStatus ?? event.outcome)}
        <span class="age muted small">${ago(event.receivedAt)}</span>
      </a>
    </li>`;
  }

  private nothingFound(): TemplateResult {
    if (Object.keys(this.query).length > 0) {
      const clear = html`<a class="button" href="#/events">Clear the search</a>`;
      return empty(
        "pulse",
        "No such events",
        "Nothing that is still kept fits this search.",
        clear,
      );
    }
    const test = html`<a class="button primary" href="#/testing">${icon("send")} Send a test</a>`;
    return empty("pulse", "No events yet", "They appear here as they come in.", test);
  }

  private follow(isLive: boolean): void {
    this.isLive = isLive;
    if (isLive) this.search({});
  }

  /** The search is kept in the URL, so that it survives a reload and can be shared. */
  private search(change: Query): void {
    const path = this.openId ? `events/${this.openId}` : "events";
    replaceAddress(linkTo(path, { ...this.query, page: undefined, ...change }));
  }
}
