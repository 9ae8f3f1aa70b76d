import { InvalidField } from "../api/request.js";
import type { EventPage } from "../api/types.js";
import { FieldErrors } from "../forms/field-errors.js";
import { problem } from "../parts/states.js";
import { cursorsOf, type EventSearch, findEvents, PAGE_SIZE, usesCursors } from "./search.js";
import "./details.js";
import { html, nothing, type PropertyValues, type TemplateResult } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { keyed } from "lit/directives/keyed.js";
import { repeat } from "lit/directives/repeat.js";
import type { Query } from "../api/query-string.js";
import { Remote, TYPING_PAUSE_MS } from "../api/remote.js";
import type { ApiEvent, ApiVocabulary } from "../api/types.js";
import { linkTo, replaceAddress } from "../parts/address.js";
import { type Choice, choicesOf, selectField, suggestions, textField } from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { ago, plural } from "../parts/format.js";
import { icon } from "../parts/icons.js";
import { empty, whenLoaded } from "../parts/states.js";
import { outcomeBadge } from "./outcome.js";

const OUTCOMES: Choice[] = [
  ["", "Any"],
  ["posted", "Posted"],
  ["skipped", "Skipped"],
  ["pending", "Waiting"],
  ["failed", "Failed"],
  ["held", "Held back"],
  ["cancelled", "Cancelled"],
];

@customElement("relay-events")
export class EventsView extends WorkspaceElement {
  /** The id of the event whose details are open. */
  @property({ attribute: false }) openId: string | undefined;
  @property({ attribute: false }) query: EventSearch = {};
  @state() private isLive = true;

  private readonly events = new Remote(this, {
    watch: () => [this.query, this.query.type && this.types],
    debounceMs: TYPING_PAUSE_MS,
    pollMs: 2000,
    isPaused: () => !this.isFollowing,
    load: () => findEvents(this.workspace, this.query, this.types),
  });
  private readonly sources = new Remote(this, { load: () => this.workspace.all("sources") });
  private readonly vocabulary = new Remote(this, {
    watch: () => this.query.sourceId,
    load: () => this.workspace.get<ApiVocabulary>("vocabulary", { sourceId: this.query.sourceId }),
  });

  override render(): TemplateResult {
    const details = html`<relay-event-details class="card" .workspace=${this.workspace} .eventId=${this.openId} .backLink=${linkTo("events", this.query)}></relay-event-details>`;
    const { isFollowing } = this;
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
          ${this.searchBar()} ${this.events.failure instanceof InvalidField ? nothing : whenLoaded(this.events, (page) => this.list(page))}
        </section>
        ${this.openId ? keyed(this.openId, details) : nothing}
      </div>`;
  }

  protected override updated(changed: PropertyValues<this>): void {
    const closedId = this.openId ? undefined : changed.get("openId");
    if (closedId) this.querySelector<HTMLElement>(`[data-event="${closedId}"]`)?.focus();
  }

  private get page(): number {
    return usesCursors(this.query)
      ? cursorsOf(this.query).length + 1
      : Number(this.query.page ?? 1);
  }

  /** New events would shift the rows of older pages, and a search for a text is too costly to repeat. */
  private get isFollowing(): boolean {
    return this.isLive && this.page === 1 && !this.query.search;
  }

  private get types(): string[] {
    return this.vocabulary.value?.types.map(({ type }) => type) ?? [];
  }

  private searchBar(): TemplateResult {
    const { search = "", sourceId = "", type = "", outcome = "", from = "", to = "" } = this.query;
    const sources: Choice[] = [["", "Any"], ...choicesOf(this.sources.value ?? [])];
    const { failure } = this.events;
    const errors = new FieldErrors(failure instanceof InvalidField ? failure : undefined);
    return html`<div class="toolbar search" role="search">
      ${textField("Search", search, (search) => this.search({ search }), { placeholder: "A word, a player or an id", error: errors.of("search") })}
      ${selectField("Source", sourceId, sources, (sourceId) => this.search({ sourceId }))}
      ${textField("Type", type, (type) => this.search({ type }), { placeholder: "Any, or kill", list: "types", error: errors.of("type") })}
      ${selectField("Outcome", outcome, OUTCOMES, (outcome) => this.search({ outcome }), { error: errors.of("outcome") })}
      ${textField("From", from, (from) => this.search({ from }), { type: "datetime-local", error: errors.of("from") })}
      ${textField("To", to, (to) => this.search({ to }), { type: "datetime-local", error: errors.of("to") })}
      ${suggestions("types", this.types)} ${problem(errors.unplaced)}
    </div>`;
  }

  private list({ data, pagination }: EventPage): TemplateResult {
    if (data.length === 0 && !pagination.nextCursor && this.page === 1) return this.nothingFound();
    return html`<ul class="rows">${repeat(
      data,
      ({ id }) => id,
      (event) => this.row(event),
    )}</ul>
      ${usesCursors(this.query) ? this.cursorPager(pagination) : this.numberedPager(pagination)}`;
  }

  private numberedPager({ total }: EventPage["pagination"]): TemplateResult {
    const { page } = this;
    const pages = Math.ceil(total / PAGE_SIZE);
    const summary = `${plural(total, "event")}${pages > 1 ? `, page ${page} of ${pages}` : ""}`;
    return this.pager(summary, page > 1 && { page: page - 1 }, page < pages && { page: page + 1 });
  }

  private cursorPager({
    total,
    isTotalExact,
    nextCursor,
  }: EventPage["pagination"]): TemplateResult {
    const cursors = cursorsOf(this.query);
    const count = isTotalExact ? plural(total, "event") : `At least ${plural(total, "event")}`;
    const found = total === 0 && nextCursor ? "None so far. Older searches further back." : count;
    return this.pager(
      cursors.length > 0 && total > 0 ? `Page ${this.page}` : found,
      cursors.length > 0 && { cursors: cursors.slice(0, -1).join() },
      nextCursor ? { cursors: [...cursors, nextCursor].join() } : false,
    );
  }

  private pager(summary: string, newer: Query | false, older: Query | false): TemplateResult {
    const turnTo = (page: Query | false): void => {
      this.search(page || {});
      window.scrollTo(0, 0);
    };
    return html`<footer class="pager">
      <span class="muted">${summary}</span>
      <button ?disabled=${!newer} @click=${() => turnTo(newer)}>Newer</button>
      <button ?disabled=${!older} @click=${() => turnTo(older)}>Older</button>
    </footer>`;
  }

  private row(event: ApiEvent): TemplateResult {
    const { id, headline, type, sourceName } = event;
    return html`<li>
      <a class="event" href=${linkTo(`events/${id}`, this.query)} data-event=${id}
        aria-current=${id === this.openId}>
        <span class="headline clipped">${headline}</span>
        <span class="facts muted small clipped">${[type, sourceName].filter(Boolean).join(" · ")}</span>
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
    return empty(
      "pulse",
      "No events yet",
      "They appear here as they come in.",
      this.workspace.can("sources:read", "sources:write") ? test : nothing,
    );
  }

  private follow(isLive: boolean): void {
    this.isLive = isLive;
    if (isLive) this.search({ search: undefined });
  }

  /** The search is kept in the URL, so that it survives a reload and can be shared. */
  private search(change: Query): void {
    const path = this.openId ? `events/${this.openId}` : "events";
    replaceAddress(linkTo(path, { ...this.query, page: undefined, cursors: undefined, ...change }));
  }
}
