import { listOf } from "../parts/format.js";
import { icon } from "../parts/icons.js";
import { notice } from "../parts/states.js";
import "../discord/message.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { Remote, TYPING_PAUSE_MS } from "../api/remote.js";
import type { ApiEvent, ApiEventDetails, FilterTrial } from "../api/types.js";
import { WorkspaceElement } from "../parts/elements.js";
import { ago, plural } from "../parts/format.js";
import { skeleton } from "../parts/states.js";
import { styleMap } from "../parts/style-map.js";
import { ruleVerdicts } from "../parts/verdicts.js";

/** Previews the message of an unsaved filter, and back-tests the filter on past events. */
@customElement("relay-filter-preview")
export class FilterPreview extends WorkspaceElement {
  @property({ attribute: false }) fields!: object;
  /** Called with the fields that were tried, and the reason why the relay refused them, if it did. */
  @property({ attribute: false }) onChecked!: (fields: object, failure: unknown) => void;
  /** The past event that is shown in place of the sample. */
  @state() private example: ApiEventDetails | undefined;

  private readonly result = new Remote(this, {
    watch: () => [this.fields, this.example?.id],
    debounceMs: TYPING_PAUSE_MS,
    load: async () => {
      const { type, payload, headers } = this.example ?? {};
      const backtest = this.workspace.can("events:read");
      const body = { ...this.fields, type, payload, headers, backtest };
      const { fields } = this;
      const trial = this.workspace.send<FilterTrial>("POST", "filters/test", body);
      this.onChecked(
        fields,
        await trial.then(
          () => undefined,
          (error: unknown) => error,
        ),
      );
      return trial;
    },
  });

  override render(): TemplateResult {
    const { value, error } = this.result;
    const classes = `card stack ${error ? "outdated" : ""}`;
    return html`${error && notice("bad", value ? "The form has an error, so this preview is out of date." : "The form has an error, so there is no preview.")}
      ${value && html`<section class=${classes} aria-label="Preview">${this.preview(value)}</section>`}
      ${value?.backtest && html`<section class=${classes} aria-label="Back-test">${this.backtest(value.backtest)}</section>`}
      ${value || error ? nothing : skeleton()}`;
  }

  private preview({ matched, body, rules, logic, warnings, reveals }: FilterTrial): TemplateResult {
    const subject = this.example ? "This event" : "The sample";
    const verdict = html`<span role="status" class="badge ${matched ? "good" : "idle"}">
      ${subject} ${matched ? "matches" : "does not match"}
    </span>`;
    return html`<header>
        <h2>Preview</h2>
        ${this.result.error ? nothing : verdict}
      </header>
      <relay-message .body=${body}></relay-message>
      ${ruleVerdicts(rules, logic)} ${warnings.map((warning) => notice("warn", warning))}
      ${reveals.length > 0 ? html`<p class="muted small">${icon("lock")} Everybody who can read the channel will see ${listOf(reveals)}.</p>` : nothing}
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
