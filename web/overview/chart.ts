import { html, nothing, type TemplateResult } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import type { Overview } from "../api/types.js";
import { PlainElement } from "../parts/elements.js";
import { styleMap } from "../parts/style-map.js";

type Bucket = Overview["activity"][number];

/** The series in stacking order, from the bottom of a bar to its top. */
export const SERIES = ["posted", "skipped", "held", "cancelled", "waiting", "failed"] as const;

/** Leaves out the two series that most workspaces never have, unless they occur. */
export function seriesIn(buckets: readonly Bucket[]): (typeof SERIES)[number][] {
  return SERIES.filter(
    (name) =>
      (name !== "held" && name !== "cancelled") || buckets.some((bucket) => bucket[name] > 0),
  );
}

const GRID_LINES = 4;
const LABEL_EVERY = 6;
const DAY_MS = 86_400_000;

const compact = new Intl.NumberFormat([], { notation: "compact" });
const percent = (share: number): string => `${share * 100}%`;
const totalOf = (bucket: Bucket): number => SERIES.reduce((sum, name) => sum + bucket[name], 0);

/**
 * A stacked bar chart of events. For keyboards and screen readers it acts as a slider over time.
 */
@customElement("relay-chart")
export class Chart extends PlainElement {
  @property({ attribute: false }) buckets: Bucket[] = [];
  @state() private activeIndex: number | undefined;

  override render(): TemplateResult {
    const highest = Math.max(...this.buckets.map(totalOf));
    const step = roundStep(highest / GRID_LINES);
    const ticks = Array.from({ length: GRID_LINES + 1 }, (_, line) => (GRID_LINES - line) * step);
    const last = this.buckets.length - 1;
    const current = this.activeIndex ?? last;
    return html`<div class="scale" aria-hidden="true">
        ${ticks.map((tick) => html`<div><span>${compact.format(tick)}</span></div>`)}
      </div>
      <div class="bars" role="slider" tabindex="0" aria-label="Events over time"
        aria-valuemin="0" aria-valuemax=${last} aria-valuenow=${current}
        aria-valuetext=${this.ariaText(this.buckets[current])}
        @keydown=${this.onKeyDown} @focus=${() => this.setActive(current)}
        @blur=${() => this.setActive(undefined)} @mouseleave=${() => this.setActive(undefined)}>
        ${this.buckets.map((bucket, index) => this.column(bucket, index, step * GRID_LINES))}
      </div>
      ${highest === 0 ? html`<p class="quiet">No events in this time</p>` : nothing}`;
  }

  private column(bucket: Bucket, index: number, top: number): TemplateResult {
    const total = totalOf(bucket);
    const isLabelled = index % LABEL_EVERY === LABEL_EVERY / 2;
    return html`<div class="column" @mouseenter=${() => this.setActive(index)}>
      <div class="bar" style=${styleMap({ height: percent(total / top) })}>
        ${SERIES.filter((name) => bucket[name] > 0).map(
          (name) => html`<i class=${name} style=${styleMap({ flex: String(bucket[name]) })}></i>`,
        )}
      </div>
      ${isLabelled ? html`<span class="when">${this.startOf(bucket)}</span>` : nothing}
      ${index === this.activeIndex ? this.tooltip(bucket, index) : nothing}
    </div>`;
  }

  private tooltip(bucket: Bucket, index: number): TemplateResult {
    return html`<div class="readout ${index < this.buckets.length / 2 ? "after" : "before"}">
      <b>From ${this.startOf(bucket)}</b>
      ${seriesIn(this.buckets).map(
        (name) =>
          html`<p><i class="key ${name}"></i>${name}<b>${bucket[name].toLocaleString()}</b></p>`,
      )}
    </div>`;
  }

  private ariaText(bucket: Bucket | undefined): string {
    if (!bucket) return "";
    const counts = seriesIn(this.buckets).map((name) => `${bucket[name]} ${name}`);
    return `From ${this.startOf(bucket)}: ${counts.join(", ")}`;
  }

  private startOf({ start }: Bucket): string {
    const spansDays = Date.now() - Date.parse(this.buckets[0]?.start ?? start) > 2 * DAY_MS;
    return new Date(start).toLocaleString(
      [],
      spansDays ? { weekday: "short", hour: "numeric" } : { timeStyle: "short" },
    );
  }

  private onKeyDown(event: KeyboardEvent): void {
    const last = this.buckets.length - 1;
    const from = this.activeIndex ?? last;
    const to = { ArrowLeft: from - 1, ArrowRight: from + 1, Home: 0, End: last }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    this.setActive(Math.max(0, Math.min(last, to)));
  }

  private setActive(index: number | undefined): void {
    this.activeIndex = index;
  }
}

/** The smallest round whole number that is at least `least`. */
function roundStep(least: number): number {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(least, 1)));
  const steps = [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8].map((factor) => factor * magnitude);
  return steps.find((step) => step >= least && Number.isInteger(step)) ?? 10 * magnitude;
}
