import { html, nothing, type TemplateResult } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { Remote, TYPING_PAUSE_MS } from "../api/remote.js";
import type {
  ApiEvent,
  ApiEventDetails,
  ApiPage,
  ApiSource,
  ApiVocabulary,
  SourceTrial,
} from "../api/types.js";
import {
  type Choice,
  choicesOf,
  options,
  selectField,
  textField,
  valueListener,
} from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { icon } from "../parts/icons.js";
import { noSources, notice, problem, skeleton, whenLoaded } from "../parts/states.js";
import { toast, toastError } from "../parts/toast.js";
import { BLANK_EVENT, type EventDraft, eventDraftOf, requestFor } from "./event-draft.js";
import { trialResult } from "./result.js";

/** The sample events and past events of one source that can be loaded into the form. */
interface StartingPoints {
  samples: ApiVocabulary["types"];
  past: Pick<ApiEvent, "id" | "headline">[];
}

@customElement("relay-testing")
export class TestingView extends WorkspaceElement {
  /** The id of a past event to load into the form. */
  @property({ attribute: false }) eventId: string | undefined;
  @state() private sourceId = "";
  @state() private startingPoints: StartingPoints = { samples: [], past: [] };
  /** The choice under "Start from": the type of a sample, or the id of a past event. */
  @state() private origin = "";
  @state() private draft = BLANK_EVENT;
  @state() private sentId: string | undefined;

  private readonly sources = new Remote(this, {
    load: async () => {
      const sources = await this.workspace.all("sources");
      const pastEvent = this.eventId ? await this.loadEvent(this.eventId) : undefined;
      const source = sources.find(({ id }) => id === pastEvent?.sourceId) ?? sources[0];
      if (source) await this.chooseSource(source.id, pastEvent);
      return sources;
    },
  });
  private readonly result = new Remote(this, {
    watch: () => [this.sourceId, this.draft, Boolean(this.sources.value)],
    debounceMs: TYPING_PAUSE_MS,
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
        sources.length > 0 ? this.panels(sources) : html`<div class="card">${noSources()}</div>`,
      )}`;
  }

  private panels(sources: ApiSource[]): TemplateResult {
    const { value, error } = this.result;
    return html`<div class="halves">
      ${this.editor(sources)}
      <section class="card stack ${error ? "outdated" : ""}" aria-label="Result">
        ${value ? trialResult(value) : skeleton()}
      </section>
    </div>`;
  }

  private editor(sources: ApiSource[]): TemplateResult {
    const { type, payload, headers, count } = this.draft;
    const warnings = sources.find(({ id }) => id === this.sourceId)?.warnings;
    const seeSent = html`<a href="#/events/${this.sentId}">See what became of it</a>`;
    return html`<section class="card stack" aria-label="Event">
      <div class="pair">
        ${selectField("Source", this.sourceId, choicesOf(sources), (id) => this.chooseSource(id).catch(toastError))}
        ${this.originSelect()}
      </div>
      ${warnings?.map((warning) => notice("warn", warning))}
      ${textField("Type", type, (type) => this.edit({ type }), { isCode: true })}
      ${textField("Payload", payload, (payload) => this.edit({ payload }), {
        isCode: true,
        rows: 14,
        placeholder: "Empty for a sample",
      })}
      ${problem(this.result.error)}
      <details>
        <summary>Headers and count</summary>
        <div class="stack">
          ${textField("Headers", headers, (headers) => this.edit({ headers }), {
            isCode: true,
            rows: 4,
            placeholder: '{"x-github-event": "push"}',
          })}
          ${textField("Value of vf_event_count", count, (count) => this.edit({ count }))}
        </div>
      </details>
      <div class="actions">
        <button class="primary" aria-disabled=${this.isBusy} @click=${this.send}>${icon("send")} Send test</button>
        ${this.sentId && this.workspace.can("events:read") ? seeSent : nothing}
      </div>
    </section>`;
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

  private async chooseSource(sourceId: string, pastEvent?: ApiEventDetails): Promise<void> {
    this.sourceId = sourceId;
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
    };
    this.origin = pastEvent?.id ?? sample.type;
    this.edit(eventDraftOf(pastEvent ?? sample));
  }

  private async startFrom(origin: string): Promise<void> {
    this.origin = origin;
    const known = this.startingPoints.samples.find(({ type }) => type === origin);
    const event = known ? { type: origin, payload: known.sample } : await this.loadEvent(origin);
    if (this.origin === origin) this.edit(eventDraftOf(event));
  }

  private edit(change: Partial<EventDraft>): void {
    this.draft = { ...this.draft, ...change };
    this.sentId = undefined;
  }

  private send(): Promise<void> {
    return this.runAction(async () => {
      const { eventId, matched } = await this.run({ dryRun: false });
      this.sentId = eventId;
      if (matched) toast("The test is on its way.");
      else toast("The test was stored, but no filter took it, so nothing is posted.", "warn");
    });
  }

  private run(mode: { dryRun: boolean }): Promise<SourceTrial> {
    const body = { ...requestFor(this.draft), ...mode };
    return this.workspace.send("POST", `sources/${this.sourceId}/test`, body);
  }

  private loadEvent(eventId: string): Promise<ApiEventDetails> {
    return this.workspace.get(`events/${eventId}`);
  }
}
