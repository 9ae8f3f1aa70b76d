import { expect, test } from "vitest";
import { embedsIn, sharedBot } from "../support/harness.js";
import {
  alertGroup,
  atMinute,
  newKeyedFilter,
  newSender,
  openNames,
  pingsIn,
  statesIn,
  statusOf,
} from "../support/incidents.js";

const bot = await sharedBot();

test.each([true, false])(
  "the end of an episode that was not posted leaves the older message alone (start sent: %s)",
  async (hasStart) => {
    const { admin, channel, show } = await newSender(bot);
    await admin.run("feed", { name: "critical" });
    for (const until of [undefined, 5])
      await show(alertGroup("Disk", { severity: "critical", ...(until && { until }) }));
    const before = structuredClone(embedsIn(channel));
    if (hasStart) await show(alertGroup("Disk", { from: 600 }));
    await show(alertGroup("Disk", { from: 600, until: 610 }));
    expect([statesIn(channel), embedsIn(channel)]).toEqual([["Resolved"], before]);
  },
);

test("the same holds for a sender that gives no times", async () => {
  const { admin, channel, show } = await newKeyedFilter(bot, "id");
  await admin.run("rule add", {
    filter: "things",
    field: "level",
    operator: "equals",
    value: "error",
  });
  for (const [level, end] of [
    ["error", "up"],
    ["warning", "fixed"],
  ])
    for (const status of ["down", end]) await show({ id: 1, level, status });
  expect(statesIn(channel)).toEqual(["Up"]);
});

test("an event without a state keeps the state, the name and the time of the end", async () => {
  const { api, channel, show } = await newKeyedFilter(bot, "id");
  await show({ id: 1, status: "down", title: "Shop", timestamp: atMinute(0) });
  await show({ id: 1, note: "looking", timestamp: atMinute(9) });
  expect([statesIn(channel), await openNames(api)]).toEqual([["Down"], ["Shop"]]);
  await show({ id: 1, status: "up", timestamp: atMinute(5) });
  const ended = statusOf(channel.messages[0]);
  await show({ id: 1, note: "postmortem" });
  expect([statesIn(channel), statusOf(channel.messages[0]), pingsIn(channel)]).toEqual([
    ["Up"],
    ended,
    [1],
  ]);
});

test.each(["host, service.name", "service.name, zone.id", "check.id, service.name"])(
  "the key %s finds the state beside any of its fields",
  async (key) => {
    const { channel, show } = await newKeyedFilter(bot, key);
    for (const status of ["critical", "ok"])
      await show({
        host: "a",
        check: { id: 1 },
        zone: { id: 2 },
        service: { name: "disk", status },
      });
    expect(statesIn(channel)).toEqual(["Ok"]);
  },
);

test.each([
  [["triggered", "acknowledged", "triggered", "Solved"], [1], []],
  [["warning", "investigating", "critical"], [1, 1], ["1"]],
  [["running", "failed"], [1, 1], ["1"]],
])("the states %j ping %j", async (states, pings, open) => {
  const { api, channel, show } = await newKeyedFilter(bot, "id");
  for (const status of states) await show({ id: 1, status });
  expect([pingsIn(channel), await openNames(api)]).toEqual([pings, open]);
});

test.each(["github", "gitea"])(
  "a pull request from %s shows itself, not its last action",
  async (provider) => {
    const { admin, channel, show } = await newSender(bot, provider);
    await admin.run("feed", { name: "pull-requests" });
    const act = (action: string, minute: number, changes = {}) =>
      show(
        {
          action,
          label: { name: "stale" },
          sender: { login: "bot" },
          repository: { full_name: "acme/lamp" },
          pull_request: {
            ...{ id: 1, number: 7, title: "Dim it", body: "Too bright.", user: { login: "ada" } },
            ...{
              state: "open",
              labels: [{ name: "bug" }],
              updated_at: atMinute(minute),
              ...changes,
            },
          },
        },
        { [`x-${provider}-event`]: "pull_request" },
      );
    const merged = { state: "closed", merged: true, merged_at: atMinute(2) };
    await act("opened", 0);
    await act("closed", 2, merged);
    await act("unlabeled", 3, merged);
    await act("labeled", 4, { ...merged, id: 2 });
    expect(embedsIn(channel)).toMatchObject([
      {
        title: "Pull request: merged",
        description: "**#7 Dim it** by **ada** in acme/lamp",
        fields: [{ name: "Status" }, { value: "Too bright." }, { name: "Labels", value: "bug" }],
      },
    ]);
  },
);

test("an update of a merged merge request keeps the time of the merge, and a confidential issue its title", async () => {
  const { admin, channel, show } = await newSender(bot, "gitlab");
  for (const name of ["pull-requests", "issues"]) await admin.run("feed", { name });
  const act = (object_kind: string, action: string, state: string, minute: number, more = {}) =>
    show({
      object_kind,
      object_attributes: {
        ...{ id: 9, iid: 1, title: "Fix", action, state, ...more },
        ...{ created_at: atMinute(0), updated_at: atMinute(minute) },
      },
    });
  await act("merge_request", "merge", "merged", 4);
  await act("merge_request", "update", "merged", 30);
  await act("merge_request", "update", "merged", 31, { id: 10 });
  await act("issue", "open", "opened", 0, { confidential: true });
  expect(statusOf(channel.messages[0])).toContain("after 4m");
  expect(embedsIn(channel)).toMatchObject([
    { title: "Merge request: merged", description: "**!1 Fix**" },
    { title: "Issue: open", description: "**#1**" },
  ]);
});

test.each([false, true])(
  "a re-run that succeeds closes the failure (ci bound too: %s)",
  async (hasCi) => {
    const { admin, guild, channel, show } = await newSender(bot, "github");
    const all = guild.addChannel("ci");
    await admin.run("feed", { name: "ci-failures" });
    if (hasCi) await admin.run("feed", { name: "ci", channel: all });
    for (const [index, conclusion] of ["failure", "success"].entries()) {
      const run = { id: 1, run_attempt: index + 1, run_started_at: atMinute(10 * index) };
      const end = { status: "completed", conclusion, updated_at: atMinute(10 * index + 5) };
      for (const stage of [{ status: "in_progress" }, end])
        await show({ workflow_run: { ...run, ...stage } }, { "x-github-event": "workflow_run" });
    }
    expect([statesIn(channel), statesIn(all)]).toEqual([
      ["Success"],
      hasCi ? ["Failure", "Success"] : [],
    ]);
  },
);

test("a sender deletes its message although the filter has a key of its own", async () => {
  const { channel, url, drained } = await newKeyedFilter(bot, "username", "discord");
  const call = async (method: string, path: string, body?: object) => {
    const headers = { "content-type": "application/json" };
    const response = await fetch(url + path, { method, headers, body: JSON.stringify(body) });
    await drained();
    return method === "POST" ? ((await response.json()) as { id: string }).id : "";
  };
  const post = (content: string, username?: string) =>
    call("POST", "?wait=true", { content, username });
  const shown = () => channel.messages.map(({ content }) => /\d+%/.exec(content)?.[0]);
  const [first, second, keyless] = [
    await post("10%", "job"),
    await post("50%", "job"),
    await post("0%"),
  ];
  for (const id of [first, keyless]) await call("DELETE", `/messages/${id}`);
  expect(shown()).toEqual(["50%"]);
  await call("DELETE", `/messages/${second}`);
  expect(shown()).toEqual([]);
  await post("90%", "job");
  expect(shown()).toEqual(["90%"]);
});
