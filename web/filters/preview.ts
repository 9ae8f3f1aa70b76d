import "../discord/message.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { Remote, TYPING_PAUSE_MS } from "../api/remote.js";
import type { ApiEvent, ApiEventDetails, FilterTrial } from "../api/types.js";
import { WorkspaceElement } from "../parts/elements.js";
import { ago, plural } from "../parts/format.js";
import { problem, skeleton } from "../parts/states.js";
import { styleMap } from "../parts/style-map.js";
import { ruleVerdicts } from "../parts/verdicts.js";

/** Previews the message of an unsaved filter, and back-tests the filter on past events. */
@customElement("relay-filter-preview")
export class FilterPreview extends WorkspaceElement {
  @property({ attribute: false }) fields!: object;
  /** The past event that is shown in place of the sample. */
  @state() private example: ApiEventDetails | undefined;

  private readonly result = new Remote(this, {
    watch: () => [this.fields, this.example?.id],
    debounceMs: TYPING_PAUSE_MS,
    load: () => {
      const { type, payload, headers } = this.example ?? {};
      const backtest = this.workspace.can("events:read");
      const body = { ...this.fields, type, payload, headers, backtest };
      return this.workspace.send<FilterTrial>("POST", "filters/test", body);
    },
  });

  override render(): TemplateResult {
    const { value, error } = this.result;
    const classes = `card stack ${error ? "outdated" : ""}`;
    return html`${problem(error)}
      ${value && html`<section class=${classes} aria-label="Preview">${this.preview(value)}</section>`}
      ${value?.backtest && html`<section class=${classes} aria-label="Back-test">${this.backtest(value.backtest)}</section>`}
      ${value || error ? nothing : skeleton()}`;
  }

  private preview({ matched, body, rules, logic }: FilterTrial): TemplateResult {
    const subject = this.example ? "This event" : "The sample";
    return html`<header>
        <h2>Preview</h2>
        <span role="status" class="badge ${matched ? "good" : "idle"}">
          ${subject} ${matched ? "matches" : "does not match"}
        </span>
      </header>
      <relay-message .body=${body}></relay-message>
      ${ruleVerdicts(rules, logic)}
      ${this.example && html`<button type="button" class="link" @click=${() => this.show(undefined)}>Show the sample again</button>`}`;
  }

  private backtest({ tested, matched, examples }: NonNullable<FilterTrial["backtest"]>): unknown {
    if (tested === 0) {
      return html`<h2>Back-test</h2>
        <p class="muted">No real event of this kind has come yet, and tests do not count.</p>`;
    }
    return html`<h2>Back-test</h2>
      <p><b>${matched.toLocaleString()}</b> of the last ${plural(tested, "event")} would have matched.</p>
      <div class="meter"><i style=${styleMap({ width: `${(100 * matched) / tested}%` })}></i></div>
      <div class="examples">
        ${examples.map(
          (event) =>
            html`<button type="button" class="bare" title="Preview this event"
              aria-pressed=${event.id === this.example?.id} @click=${() => this.show(event)}>
              <span class="clipped">${event.headline}</span>
              <span class="muted small">${ago(event.receivedAt)}</span>
            </button>`,
        )}
      </div>`;
  }

  private show(event: ApiEvent | undefined): Promise<void> {
    return this.runAction(async () => {
      // Rules may read headers, which a list of events leaves out.
      this.example = event && (await this.workspace.get<ApiEventDetails>(`events/${event.id}`));
    });
  }
}
