import { html, nothing } from "lit";
import { customElement } from "lit/decorators.js";
import { prettyJson } from "../api/exact-json.js";
import { Remote } from "../api/remote.js";
import type { ApiSchedule } from "../api/types.js";
import { orNull, ResourceForm } from "../forms/resource-form.js";
import { type Choice, choicesOf, timeZoneSuggestions, UNCHOSEN } from "../parts/controls.js";

type Values = ReturnType<typeof valuesOf>;

const LABELS: Record<keyof Values, string> = {
  name: "Name",
  cronExpression: "When",
  timezone: "Time zone",
  destinationId: "Posted to",
  url: "URL",
  payload: "Text",
  mention: "Mention",
};

@customElement("relay-schedule-form")
export class ScheduleForm extends ResourceForm<ApiSchedule, Values> {
  private readonly destinations = new Remote(this, {
    load: () => this.workspace.all("destinations"),
  });

  constructor() {
    super({
      kind: "schedules",
      noun: "schedule",
      section: "destinations",
      labels: LABELS,
      secrets: ["url"],
      valuesOf,
      inputOf,
    });
  }

  protected fields(): unknown {
    const destinations: Choice[] = [UNCHOSEN, ...choicesOf(this.destinations.value ?? [])];
    const hasUrl = this.resource?.url !== undefined;
    return html`${this.text("name", { required: true, placeholder: "restart-warning" })}
      ${this.text("cronExpression", { required: true, hint: "Times such as 03:55, 15:55, or every 4h from 03:55, or cron." })}
      ${this.text("timezone", { list: "zones" })} ${timeZoneSuggestions("zones")}
      ${hasUrl ? this.text("url", { required: true, isCode: true }) : this.select("destinationId", destinations)}
      ${this.text("payload", { rows: 3, required: !hasUrl, hint: "The message, or JSON for a service." })}
      ${hasUrl ? nothing : this.text("mention", { placeholder: "Nobody, a role's id, or @here" })}`;
  }
}

function valuesOf(schedule: ApiSchedule | undefined) {
  return {
    name: schedule?.name ?? "",
    cronExpression: timesOf(schedule?.cronExpression ?? ""),
    timezone: schedule?.timezone ?? Intl.DateTimeFormat().resolvedOptions().timeZone,
    destinationId: schedule?.destinationId ?? "",
    url: schedule?.url ?? "",
    payload: textOf(schedule?.payload),
    mention: schedule?.mention ?? "",
  };
}

/** The relay stores "03:55, 15:55" as the cron expression "55 3,15 * * *". */
function timesOf(cron: string): string {
  const [, minute, hours] = /^(\d+) (\d+(?:,\d+)*) \* \* \*$/.exec(cron) ?? [];
  if (!minute || !hours) return cron;
  return hours
    .split(",")
    .map((hour) => `${hour.padStart(2, "0")}:${minute.padStart(2, "0")}`)
    .join(", ");
}

/** `/schedule add` stores its text as `{content}`. */
function textOf(payload: unknown = ""): string {
  if (typeof payload === "string") return payload;
  const { content, ...others } = { content: undefined, ...(payload as object) };
  return typeof content === "string" && Object.keys(others).length === 0
    ? content
    : prettyJson(payload);
}

function inputOf({
  name,
  cronExpression,
  timezone,
  destinationId,
  url,
  payload,
  mention,
}: Values): object {
  return {
    name,
    cronExpression,
    timezone: orNull(timezone),
    destinationId: orNull(destinationId),
    url: orNull(url),
    payload: orNull(payload),
    mention: orNull(mention),
  };
}
