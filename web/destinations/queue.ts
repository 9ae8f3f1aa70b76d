import { html, nothing, type TemplateResult } from "lit";
import { customElement, property } from "lit/decorators.js";
import { repeat } from "lit/directives/repeat.js";
import { Remote } from "../api/remote.js";
import type { ApiQueue } from "../api/types.js";
import { confirmed } from "../parts/confirm.js";
import { WorkspaceElement } from "../parts/elements.js";
import { ago, plural } from "../parts/format.js";
import { notice, whenLoaded } from "../parts/states.js";
import { toast } from "../parts/toast.js";
import { replayFailed, statusBadge, whyWaiting } from "./health.js";

type Listed = ApiQueue["firstPending"][number];

/** Shows what waits for a destination and what has failed there, with the reasons. */
@customElement("relay-queue")
export class QueueView extends WorkspaceElement {
  @property({ attribute: false }) destinationId!: string;
  /** The destination's version. A change of it, such as a pause, reloads the queue at once. */
  @property({ attribute: false }) version = "";

  private readonly queue = new Remote(this, {
    watch: () => this.version,
    pollMs: 2000,
    load: () => this.workspace.get<ApiQueue>(`destinations/${this.destinationId}/queue`),
  });

  override render(): unknown {
    return whenLoaded(this.queue, (queue) => [
      this.waiting(queue),
      queue.failed > 0 ? this.failed(queue) : nothing,
    ]);
  }

  private waiting(queue: ApiQueue): TemplateResult {
    const { pending, firstPending } = queue;
    const rows = repeat(
      firstPending,
      ({ id }) => id,
      (each) =>
        this.row(
          each,
          whyPending(each, queue),
          this.button("Cancel", () => this.cancel(each)),
        ),
    );
    return html`<section class="card stack" aria-label="Waiting">
      <header><h2>${pending > 0 ? `${pending.toLocaleString()} waiting` : "Nothing is waiting"}</h2>${statusBadge(queue)}</header>
      ${whyWaiting(queue)}
      ${
        pending > 0
          ? html`<ul class="deliveries">${rows}</ul>
              <div class="actions">${this.button("Cancel all waiting", () => this.cancelAll(queue))} ${more(pending, firstPending)}</div>`
          : nothing
      }
    </section>`;
  }

  private failed({ failed, lastFailed }: ApiQueue): TemplateResult {
    const errors = new Set(lastFailed.map(({ error }) => error));
    const [sharedError] = errors.size === 1 ? errors : [];
    const rows = repeat(
      lastFailed,
      ({ id }) => id,
      (each) =>
        this.row(
          each,
          sharedError ? nothing : each.error,
          this.button("Replay", () => this.replay(each)),
        ),
    );
    return html`<section class="card stack" aria-label="Failed">
      <header><h2>${failed.toLocaleString()} failed</h2></header>
      ${sharedError && notice("bad", sharedError)}
      <ul class="deliveries">${rows}</ul>
      <div class="actions">
        ${this.button("Replay failed", () => replayFailed(this.workspace, this.destinationId))} ${more(failed, lastFailed)}
      </div>
    </section>`;
  }

  private row(
    { eventId, headline, receivedAt }: Listed,
    reason: unknown,
    button: unknown,
  ): TemplateResult {
    return html`<li>
      <div>
        <a class="clipped" href="#/events/${eventId}">${headline}</a>
        <p class="muted small">Came ${ago(receivedAt)}. ${reason}</p>
      </div>
      ${button}
    </li>`;
  }

  private button(label: string, action: () => Promise<void>): unknown {
    if (!this.workspace.can("events:write")) return nothing;
    const run = (): Promise<void> => this.runAction(() => action().finally(this.queue.reload));
    return html`<button aria-disabled=${this.isBusy} @click=${run}>${label}</button>`;
  }

  private async cancel({ id }: Listed): Promise<void> {
    const { cancelled } = await this.workspace.send<{ cancelled: number }>(
      "POST",
      `deliveries/${id}/cancel`,
      {},
    );
    if (cancelled > 0) toast("Cancelled 1 delivery. Its event stays, and can be replayed.");
    else toast("That delivery no longer waits.", "warn");
  }

  /** The request names the newest event that was counted, so it cancels nothing that comes later. */
  private async cancelAll({
    id: destinationId,
    name,
    pending,
    lastEventId,
  }: ApiQueue): Promise<void> {
    const question = `Cancel ${deliveries(pending)} to "${name}"?`;
    if (
      !lastEventId ||
      !(await confirmed(question, "The events stay in the history.", "Cancel them", "Keep them"))
    )
      return;
    const body = { destinationId, lastEventId };
    const { cancelled } = await this.workspace.send<{ cancelled: number }>(
      "POST",
      "deliveries/cancel",
      body,
    );
    toast(`Cancelled ${deliveries(cancelled)}.`);
  }

  private async replay({ id }: Listed): Promise<void> {
    const { replayed } = await this.workspace.send<{ replayed: number }>(
      "POST",
      `deliveries/${id}/replay`,
      { only: "failed" },
    );
    if (replayed > 0) toast("Sending 1 message again.");
    else toast("Nothing was sent again: it was replayed already.", "warn");
  }
}

function whyPending({ error, dueAt }: Listed, { trouble }: ApiQueue): unknown {
  if (trouble && error === trouble.reason) return nothing;
  return (
    error ??
    (Date.parse(dueAt) > Date.now() ? html`It is delayed, and due ${ago(dueAt)}.` : nothing)
  );
}

function more(total: number, listed: readonly Listed[]): unknown {
  const rest = total - listed.length;
  return rest > 0
    ? html`<span class="muted small">${rest.toLocaleString()} more are not listed.</span>`
    : nothing;
}

function deliveries(count: number): string {
  return plural(count, "delivery", "deliveries");
}
