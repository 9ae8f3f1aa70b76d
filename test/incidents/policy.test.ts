import fc from "fast-check";
import { expect, test } from "vitest";
import { advanceIncident } from "../../src/ingest/incident-policy.js";
import { reportFor } from "../../src/jobs/incident-reports.js";
import { isWithin, timeWindowSchema } from "../../src/lib/time/time-window.js";
import type { Incident } from "../../src/model/events/incident.js";
import { providerNamed } from "../../src/providers/registry.js";
import { alertGroup, atMinute } from "../support/incidents.js";

function after(provider: string, events: [type: string, payload: object][], updateBy = "auto") {
  let incident: Incident | undefined;
  for (const [type, payload] of events) {
    const event = {
      type,
      payload: JSON.parse(JSON.stringify(payload)),
      headers: {},
      receivedAt: 1,
    };
    const report = reportFor(
      { event, sourceId: "s", provider: providerNamed(provider) },
      updateBy,
    )!;
    incident =
      advanceIncident(incident, report, {
        id: "e",
        workspaceId: "w",
        sourceId: "s",
        receivedAt: 1,
      }) ?? incident;
  }
  return incident!;
}

const alerts = (...groups: ReturnType<typeof alertGroup>[]) =>
  groups.map((group): [string, object] => [group.status, group]);
const pull = (action: string, state: string, minute: number, merged = false): [string, object] => [
  "pull_request",
  { action, pull_request: { id: 1, state, merged, updated_at: atMinute(minute) } },
];
const run = (status: string, conclusion?: string): [string, object] => [
  "workflow_run",
  { workflow_run: { id: 1, run_attempt: 1, status, conclusion } },
];
const pipeline = (status: string, minute: number): [string, object] => [
  "pipeline",
  { object_attributes: { id: 1, status }, builds: [{ created_at: atMinute(minute) }] },
];
const beat = (status: number, minute: number): [string, object] => [
  status ? "up" : "down",
  { monitor: { id: 7 }, heartbeat: { status, time: `2026-03-14 09:0${minute}:00.123` } },
];
const page = (status: string, minute: number): [string, object] => [
  "webhook",
  { event: { occurred_at: atMinute(minute), data: { id: "P1", status } } },
];

test.each([
  [
    "alertmanager",
    "auto",
    "resolved",
    alerts(
      alertGroup("A", { host: "a" }),
      alertGroup("A", { host: "a" }, { host: "b", from: 1 }),
      alertGroup("A", { host: "a", until: 3 }, { host: "b", from: 1, until: 2 }),
    ),
  ],
  [
    "alertmanager",
    "auto",
    "firing",
    alerts(alertGroup("A"), alertGroup("A", { until: 1 }), alertGroup("A", { from: 2 })),
  ],
  [
    "github",
    "auto",
    "merged",
    [pull("opened", "open", 0), pull("labeled", "open", 2), pull("closed", "closed", 2, true)],
  ],
  [
    "gitea",
    "auto",
    "open",
    [pull("opened", "open", 0), pull("closed", "closed", 1), pull("reopened", "open", 2)],
  ],
  ["github", "auto", "failure", [run("queued"), run("in_progress"), run("completed", "failure")]],
  [
    "gitlab",
    "auto",
    "success",
    [pipeline("running", 0), pipeline("failed", 0), pipeline("running", 1), pipeline("success", 1)],
  ],
  ["uptime-kuma", "auto", "up", [beat(0, 0), beat(0, 1), beat(1, 2)]],
  [
    "generic",
    "event.data.id",
    "resolved",
    [page("triggered", 0), page("acknowledged", 1), page("resolved", 2)],
  ],
])(
  "%s by %s ends %s, whatever the order of events and their duplicates",
  (provider, updateBy, state, events) => {
    const twice = [...events, ...events];
    fc.assert(
      fc.property(fc.shuffledSubarray(twice, { minLength: twice.length }), (shuffled) => {
        expect(after(provider, shuffled, updateBy).latest.state?.name).toBe(state);
      }),
      { seed: 1, numRuns: 200 },
    );
  },
);

test("a group gets worse by a higher severity or a further alert, and not by a repeat or by shrinking", () => {
  const [a, b] = [{ host: "a" }, { host: "b", from: 1 }];
  const worsens = (...groups: ReturnType<typeof alertGroup>[]) =>
    after("alertmanager", alerts(...groups)).worsened !== undefined;
  expect(worsens(alertGroup("A", a), alertGroup("A", a, b))).toBe(true);
  expect(worsens(alertGroup("A", a), alertGroup("A", { ...a, severity: "critical" }))).toBe(true);
  expect(worsens(alertGroup("A", a), alertGroup("A", a))).toBe(false);
  expect(
    worsens(alertGroup("A", a, b), alertGroup("A", a, { ...b, until: 2 }), alertGroup("A", a)),
  ).toBe(false);
});

test.each([
  ["Fri-Sun 18:00-23:00 Europe/Berlin", "2026-07-03T16:00Z", true],
  ["Fri-Sun 18:00-23:00 Europe/Berlin", "2026-01-02T16:00Z", false],
  ["Fri-Sun 18:00-23:00 Europe/Berlin", "2026-07-03T21:00Z", false],
  ["Fri-Sun 18:00-23:00 Europe/Berlin", "2026-07-02T17:00Z", false],
  ["Mon-Fri 22:00-07:00 UTC", "2026-07-04T06:59Z", true],
  ["Mon-Fri 22:00-07:00 UTC", "2026-07-06T06:00Z", false],
  ["saturday, sunday", "2026-07-05T23:59Z", true],
  ["Sat Sun 10:00-12:00", "2026-07-05T11:00Z", true],
  ["Mon Wed and Fri-Sat Europe/Monaco", "2026-07-02T11:00Z", false],
  ["10pm-7:30 AM America/Chicago", "2026-07-05T12:29Z", true],
  ["22:00-7am", "2026-07-05T06:00Z", true],
  ["12am to 12pm", "2026-07-05T12:00Z", false],
  ["22 – 7 europe/berlin", "2026-07-05T04:59Z", true],
])("the window %s at %s: %s", (typed, time, isIn) => {
  expect(isWithin(timeWindowSchema.parse(typed), Date.parse(time))).toBe(isIn);
});

test.each([
  "",
  "soon",
  "25:00-07:00",
  "22:00-22:00",
  "9-11pm",
  "9am-5",
  "9pm to 11:30",
  "13pm-7am",
  "Mon-Fry 09:00-17:00",
  "22:00-07:00 Mars/Base",
])("%j is no window", (typed) => expect(timeWindowSchema.safeParse(typed).success).toBe(false));
