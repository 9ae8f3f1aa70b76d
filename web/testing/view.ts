import { html, nothing, type TemplateResult } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { Remote, TYPING_PAUSE_MS } from "../api/remote.js";
import { InvalidField } from "../api/request.js";
import type {
  ApiEvent,
  ApiEventDetails,
  ApiPage,
  ApiSource,
  ApiVocabulary,
  SourceTrial,
} from "../api/types.js";
import { Drafts } from "../forms/drafts.js";
import { FieldErrors } from "../forms/field-errors.js";
import {
  type Choice,
  checkbox,
  choicesOf,
  options,
  selectField,
  textField,
  valueListener,
} from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { icon } from "../parts/icons.js";
import { noSources, notice, problem, skeleton, unsavedBadge, whenLoaded } from "../parts/states.js";
import { toastError } from "../parts/toast.js";
import { BLANK_EVENT, type EventDraft, eventDraftOf, requestFor } from "./event-draft.js";
import { muteNotice, toastSent, trialResult } from "./result.js";

const DRAFT = "event";
/** The result depends on filters, bindings and pauses, which somebody else can change at any time. */
const POLL_MS = 3000;

const SOURCE_PAUSED =
  "This source is paused, so it would refuse a real request. A test is taken all the same.";
const SOURCE_REMOVED =
  "This event's own source is not available, so the event is tried on the source chosen above. The result can differ.";

/** The sample events and past events of one source that can be loaded into the form. */
interface StartingPoints {
  samples: ApiVocabulary["types"];
  past: Pick<ApiEvent, "id" | "headline">[];
  hasDocumentedTypes: boolean;
}

interface TestingDraft {
  sourceId: string;
  /** The past event that the page was opened with. */
  eventId: string | undefined;
  event: EventDraft;
}

@customElement("relay-testing")
export class TestingView extends WorkspaceElement {
  /** The id of a past event to load into the form. */
  @property({ attribute: false }) eventId: string | undefined;
  @state() private sourceId = "";
  @state() private startingPoints: StartingPoints = {
    samples: [],
    past: [],
    hasDocumentedTypes: false,
  };
  /** The choice under "Start from": the type of a sample, or the id of a past event. */
  @state() private origin = "";
  /** The chosen sample or past event, which the form shows until the user edits it. */
  @state() private unedited = BLANK_EVENT;
  /** What the user had typed when they chose another starting point. */
  @state() private replaced: EventDraft | undefined;
  /** Whether the chosen source stands in for one that no longer exists. */
  @state() private isSourceSubstituted = false;
  @state() private skipsDelay = false;
  @state() private sent: { eventId: string | undefined } | undefined;
  private readonly drafts = new Drafts<TestingDraft>(this, "testing");

  private readonly sources: Remote<ApiSource[]> = new Remote(this, {
    pollMs: POLL_MS,
    load: async () => {
      const sources = await this.workspace.all("sources");
      if (!this.sources.value || !sources.some(({ id }) => id === this.sourceId))
        await this.chooseFirstSource(sources);
      return sources;
    },
  });
  private readonly result = new Remote(this, {
    watch: () => [this.sourceId, this.draft, Boolean(this.sources.value)],
    debounceMs: TYPING_PAUSE_MS,
    pollMs: POLL_MS,
    load: async () => (this.sources.value?.length ? this.run({ dryRun: true }) : undefined),
  });

  override render(): TemplateResult {
    return html`<header class="page-head">
        <div>
          <h1>Testing</h1>
          <p>Edit an event and watch what would happen. Nothing is sent until you say so.</p>
        </div>
      </header>
      ${whenLoaded(this.sources, (sources) =>
        sources.length > 0
          ? this.panels(sources)
          : html`<div class="card">${noSources(this.workspace)}</div>`,
      )}`;
  }

  private panels(sources: ApiSource[]): TemplateResult {
    const { value, error } = this.result;
    return html`<div class="halves">
      ${this.editor(sources)}
      <section class="card stack ${error ? "outdated" : ""}" aria-label="Result">
        ${value ? trialResult(value, { skipsDelay: this.skipsDelay, isOutdated: error !== undefined }) : error ? html`<p class="muted">No result yet.</p>` : skeleton()}
      </section>
    </div>`;
  }

  private get draft(): EventDraft {
    return this.drafts.get(DRAFT)?.event ?? this.unedited;
  }

  private editor(sources: ApiSource[]): TemplateResult {
    const { payload, headers, count } = this.draft;
    const source = sources.find(({ id }) => id === this.sourceId);
    const warnings = [
      ...(this.isSourceSubstituted ? [SOURCE_REMOVED] : []),
      ...(source?.isActive === false ? [SOURCE_PAUSED] : []),
      ...(source?.warnings ?? []),
    ];
    const errors = new FieldErrors(this.result.failure);
    const setType = (type: string): void =>
      this.edit({ type, isTypeOwn: true, isTypeForced: true });
    const isInDetails =
      this.result.failure instanceof InvalidField &&
      /^(headers|count)/.test(this.result.failure.field);
    return html`<section class="card stack" aria-label="Event">
      <div class="pair">
        ${selectField("Source", this.sourceId, choicesOf(sources), (id) => this.chooseSource(id).catch(toastError))}
        ${this.originSelect()}
      </div>
      ${warnings.map((warning) => notice("warn", warning))}
      ${textField("Type", this.shownType, setType, { isCode: true, placeholder: "As the payload says", error: errors.of("type", "defaultType") })}
      ${textField("Payload", payload, (payload) => this.edit({ payload, isTypeForced: false }), {
        isCode: true,
        rows: 14,
        placeholder: "Empty for a sample",
        error: errors.of("payload"),
      })}
      <details>
        <summary>Headers and count${isInDetails ? html` <b class="bad">(has an error)</b>` : nothing}</summary>
        <div class="stack">
          ${textField(
            "Headers",
            headers,
            (headers) => this.edit({ headers, isTypeForced: false }),
            {
              isCode: true,
              rows: 4,
              placeholder: '{"x-github-event": "push"}',
              error: errors.of("headers"),
            },
          )}
          ${textField("Value of vf_event_count", count, (count) => this.edit({ count }), { error: errors.of("count") })}
        </div>
      </details>
      ${problem(errors.unplaced)} ${this.actions()}
    </section>`;
  }

  /** The type under which the event is judged. Empty if the payload holds events of several types. */
  private get shownType(): string {
    const { type, isTypeForced } = this.draft;
    const read = new Set(this.result.value?.events.map((event) => event.type));
    if (isTypeForced || read.size === 0) return type;
    return read.size === 1 ? [...read].join() : "";
  }

  private actions(): TemplateResult {
    const { sent, replaced, result } = this;
    const isDelayed = result.value?.messages.some(({ delayMs }) => delayMs > 0);
    const setSkipsDelay = (skips: boolean): void => {
      this.skipsDelay = skips;
      this.sent = undefined;
    };
    const afterSending = html`<button class="primary" disabled>${icon("check")} Sent</button>
      ${this.workspace.can("events:read") ? html`<a href="#/events/${sent?.eventId}">See what became of it</a>` : nothing}
      <button class="link" aria-disabled=${this.isBusy} @click=${this.send}>Send again</button>`;
    const unsaved = html`${unsavedBadge(true)} <button @click=${this.setDraftAside}>Discard</button>`;
    return html`${isDelayed ? checkbox("Skip the delay. For a real event, that gives it away.", this.skipsDelay, setSkipsDelay) : nothing}
      ${result.value && muteNotice(result.value)}
      <div class="actions">
        ${sent ? afterSending : html`<button class="primary" aria-disabled=${this.isBusy} @click=${this.send}>${icon("send")} Send test</button>`}
        ${this.drafts.get(DRAFT) ? unsaved : replaced && html`<button class="link" @click=${() => this.edit(replaced)}>Bring back what I typed</button>`}
      </div>
      <p class="muted small">A test is marked as one. It skips cooldowns and digests, and belongs to no incident.</p>`;
  }

  private originSelect(): unknown {
    const groups: [string, Choice[]][] = [
      ["Samples", this.startingPoints.samples.map(({ type }) => [type, type])],
      ["Past events", this.startingPoints.past.map(({ id, headline }) => [id, headline])],
    ];
    const offered = groups.filter(([, choices]) => choices.length > 0);
    if (offered.length === 0) return nothing;
    return html`<label class="field">
      <span>Start from</span>
      <select aria-label="Start from" @change=${valueListener((origin) => this.startFrom(origin).catch(toastError))}>
        ${offered.map(([label, choices]) => html`<optgroup label=${label}>${options(choices, this.origin)}</optgroup>`)}
      </select>
    </label>`;
  }

  /** Chooses the source of the draft or the past event if that source exists, and otherwise the first. */
  private async chooseFirstSource(sources: ApiSource[]): Promise<void> {
    const pastEvent = this.eventId ? await this.loadEvent(this.eventId) : undefined;
    if (pastEvent && pastEvent.id !== this.drafts.get(DRAFT)?.eventId) this.setDraftAside();
    const wantedId = this.drafts.get(DRAFT)?.sourceId ?? pastEvent?.sourceId ?? this.sourceId;
    const source = sources.find(({ id }) => id === wantedId) ?? sources[0];
    if (!source) return;
    await this.chooseSource(source.id, pastEvent);
    this.isSourceSubstituted = wantedId !== "" && wantedId !== source.id;
  }

  private async chooseSource(sourceId: string, pastEvent?: ApiEventDetails): Promise<void> {
    this.sourceId = sourceId;
    this.isSourceSubstituted = false;
    if (this.drafts.get(DRAFT)) this.edit({});
    if (!this.workspace.can("events:read")) return;
    const [{ types, sample }, { data }] = await Promise.all([
      this.workspace.get<ApiVocabulary>("vocabulary", { sourceId }),
      this.workspace.get<ApiPage<ApiEvent>>("events", { sourceId }),
    ]);
    if (this.sourceId !== sourceId) return;
    const others = types.filter((each) => each.sample && each.type !== sample.type);
    this.startingPoints = {
      samples: [{ type: sample.type, sample: sample.payload }, ...others],
      past: pastEvent ? [pastEvent, ...data.filter(({ id }) => id !== pastEvent.id)] : data,
      hasDocumentedTypes: types.some((each) => each.sample),
    };
    this.origin = pastEvent?.id ?? sample.type;
    this.unedited = eventDraftOf(pastEvent ?? sample);
    this.sent = undefined;
    // A typed payload stays. The type that came with another source's sample does not.
    const { type, isTypeOwn } = this.draft;
    if (!isTypeOwn && type !== this.unedited.type && !types.some((each) => each.type === type))
      this.edit({ type: this.unedited.type, isTypeForced: false });
  }

  private async startFrom(origin: string): Promise<void> {
    this.origin = origin;
    const known = this.startingPoints.samples.find(({ type }) => type === origin);
    const event = known ? { type: origin, payload: known.sample } : await this.loadEvent(origin);
    if (this.origin !== origin) return;
    this.setDraftAside();
    this.isSourceSubstituted = false;
    this.unedited = eventDraftOf(event);
  }

  private setDraftAside(): void {
    this.replaced = this.drafts.get(DRAFT)?.event ?? this.replaced;
    this.drafts.set(DRAFT, undefined);
    this.sent = undefined;
  }

  private edit(change: Partial<EventDraft>): void {
    const { sourceId, eventId } = this;
    this.drafts.set(DRAFT, { sourceId, eventId, event: { ...this.draft, ...change } });
    this.sent = undefined;
  }

  private send(): Promise<void> {
    return this.runAction(async () => {
      const trial = await this.run({ keepDelay: !this.skipsDelay });
      this.sent = { eventId: trial.eventId };
      toastSent(trial);
      await this.result.reload();
    });
  }

  private run(mode: { dryRun: true } | { keepDelay: boolean }): Promise<SourceTrial> {
    const body = { ...requestFor(this.draft, this.startingPoints.hasDocumentedTypes), ...mode };
    return this.workspace.send("POST", `sources/${this.sourceId}/test`, body);
  }

  private loadEvent(eventId: string): Promise<ApiEventDetails> {
    return this.workspace.get(`events/${eventId}`);
  }
}
