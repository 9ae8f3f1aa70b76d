import "./queue.js";
import "./schedule-form.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, property } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { ApiSchedule } from "../api/types.js";
import { deletedPage } from "../forms/deleted-resources.js";
import { Drafts, draftIdsIn } from "../forms/drafts.js";
import { pauseButton, togglePause } from "../forms/resource-actions.js";
import { followCreated, linkTo, replaceAddress } from "../parts/address.js";
import { confirmed } from "../parts/confirm.js";
import { WorkspaceElement } from "../parts/elements.js";
import { exactTime } from "../parts/format.js";
import { icon } from "../parts/icons.js";
import { notice, whenLoaded } from "../parts/states.js";
import { toast } from "../parts/toast.js";

const NEW = "new-schedule";

@customElement("relay-schedule")
export class ScheduleDetails extends WorkspaceElement {
  /** The schedule's id, or "new-schedule". */
  @property({ attribute: false }) scheduleId!: string;

  private readonly schedule = new Remote(this, {
    pollMs: 5000,
    load: async () =>
      this.scheduleId === NEW
        ? undefined
        : this.workspace.get<ApiSchedule>(`schedules/${this.scheduleId}`),
  });

  override render(): TemplateResult {
    const created = html`<header class="page-head"><h1>Add a schedule</h1></header>
      <div class="halves">${this.form(undefined)}</div>`;
    const deleted = deletedPage(
      this.schedule,
      this.workspace,
      { section: "destinations", id: this.scheduleId },
      (resource: ApiSchedule) =>
        html`<relay-schedule-form .workspace=${this.workspace} .resource=${resource} .isDeleted=${true} .onSaved=${this.onSaved}></relay-schedule-form>`,
    );
    return html`<a class="back" href="#/destinations">${icon("back")} All destinations</a>
      ${this.scheduleId === NEW ? created : (deleted ?? whenLoaded(this.schedule, (it) => it && this.page(it)))}`;
  }

  private page(schedule: ApiSchedule): TemplateResult {
    const { workspace } = this;
    const { id, name, url, isActive, nextRunAt, etag } = schedule;
    const mayWrite = workspace.can("destinations:write");
    // A schedule with a URL has a queue of its own.
    const queue = html`<relay-queue class="stack" .workspace=${workspace} .destinationId=${id} .version=${etag}></relay-queue>`;
    return html`<header class="page-head">
        <div>
          <h1>${name}</h1>
          <p>${isActive && nextRunAt ? `Next: ${exactTime(nextRunAt)}, by your own clock.` : "It is paused, and fires only with Run now."}</p>
        </div>
        ${mayWrite ? this.actions(schedule) : nothing}
      </header>
      ${this.schedule.error && notice("warn", this.schedule.error)}
      <div class="halves">${mayWrite ? this.form(schedule) : nothing} ${url && workspace.can("events:read") ? queue : nothing}</div>`;
  }

  private form(schedule: ApiSchedule | undefined): TemplateResult {
    return html`<relay-schedule-form .workspace=${this.workspace} .resource=${schedule} .onSaved=${this.onSaved}></relay-schedule-form>`;
  }

  private actions(schedule: ApiSchedule): TemplateResult {
    const toggle = async (): Promise<void> => {
      await togglePause(this.workspace, "schedules", schedule);
      await this.schedule.reload();
    };
    return html`<div class="actions">
      <button aria-disabled=${this.isBusy} @click=${() => this.runAction(() => this.runNow(schedule))}>${icon("send")} Run now</button>
      ${pauseButton(schedule, this.isBusy, () => this.runAction(toggle))}
      <button aria-disabled=${this.isBusy} @click=${() => this.runAction(() => this.removeSchedule(schedule))}>${icon("trash")} Remove</button>
    </div>`;
  }

  private readonly onSaved = async ({ id }: ApiSchedule): Promise<void> => {
    if (id === this.scheduleId) await this.schedule.reload();
    else followCreated("destinations", this.scheduleId, id);
  };

  private async runNow({ id, name }: ApiSchedule): Promise<void> {
    const isEdited = draftIdsIn(this.workspace, "destinations").includes(id);
    const warning = "Your changes are not saved yet. To send those, cancel and press Save first.";
    if (
      isEdited &&
      !(await confirmed(`Run "${name}" as it is saved?`, warning, "Run saved version"))
    )
      return;
    await this.workspace.send("POST", `schedules/${id}/run`, {});
    toast(`"${name}" has fired.`);
  }

  private async removeSchedule({ id, name, etag }: ApiSchedule): Promise<void> {
    if (!(await confirmed(`Remove "${name}"?`, "It no longer fires.", "Remove schedule"))) return;
    await this.workspace.send("DELETE", `schedules/${id}`, undefined, etag);
    toast(`Removed "${name}".`);
    new Drafts(this, "destinations").set(id, undefined);
    replaceAddress(linkTo("destinations"));
  }
}
