// Which events are news, and so get a new post with a ping.
import examples from "@octokit/webhooks-examples" with { type: "json" };
import { expect, test } from "vitest";
import { range, sharedBot } from "../support/harness.js";
import {
  alertGroup,
  atMinute,
  newAlertFeed,
  newKeyedFilter,
  newSender,
  openNames,
  pingsIn,
  statesIn,
} from "../support/incidents.js";

const bot = await sharedBot();

test("an event about a comment neither ends an incident nor opens it again", async () => {
  const { show, api, channel } = await newKeyedFilter(bot, "issue.id");
  const issue = { id: 1, title: "Disk", severity: "critical" };
  await show({ event: "issue.triggered", issue });
  await show({ event: "comment.deleted", issue });
  expect(await openNames(api)).toEqual(["Disk"]);
  await show({ event: "issue.resolved", issue });
  await show({ event: "note.added", issue });
  expect([statesIn(channel), pingsIn(channel)]).toEqual([["Resolved"], [1]]);
});

test("a comment's own events do count if the key is the comment's", async () => {
  const { show, channel } = await newKeyedFilter(bot, "comment.id");
  await show({ event: "comment.resolved", comment: { id: 1 } });
  expect(statesIn(channel)).toEqual(["Resolved"]);
});

test("what is reopened is posted anew", async () => {
  const { show, channel } = await newKeyedFilter(bot, "id");
  for (const action of ["triggered", "resolved", "reopened"])
    await show({ id: 1, event: `incident.${action}` });
  expect(statesIn(channel)).toEqual(["Resolved", "Reopened"]);
  expect(pingsIn(channel)).toEqual([1, 1]);
});

test("a further alert is news in a group that is too large to remember, and a repeat is not", async () => {
  const { show, channel } = await newAlertFeed(bot);
  const hosts = (count: number) => range(count).map((from) => ({ host: `h${from}`, from }));
  for (const count of [3, 201, 201, 202, 201, 202]) await show(alertGroup("Disk", ...hosts(count)));
  expect(channel.messages).toHaveLength(3);
});

test("a repeat pings in each channel where the first post was dropped", async () => {
  const { api, admin, guild, send, show, drained, channel } = await newAlertFeed(bot);
  const second = guild.addChannel("second");
  await admin.run("bind", { filter: "alerts", channel: second });
  const editAll = async (patch: object) => {
    for (const { id } of (await api.get("/destinations")).data)
      await api.call("PATCH", `/destinations/${id}`, patch);
  };
  await editAll({ isActive: false, maxAge: "1s" });
  await send(alertGroup("Disk"));
  await drained();
  await editAll({ isActive: true, maxAge: null });
  await show(alertGroup("Disk"));
  expect([channel, second].map(pingsIn)).toEqual([[1], [1]]);
});

test("a failed run whose retry succeeds within the delay posts nothing", async () => {
  const { admin, send, drained, channel } = await newSender(bot, "github");
  await admin.run("feed", { name: "ci-failures", delay: "10m" });
  const example = examples.find(({ name }) => name === "workflow_run").examples[0];
  for (const [index, conclusion] of ["failure", "failure", "success"].entries()) {
    const workflow_run = {
      ...example.workflow_run,
      ...{ status: "completed", conclusion, run_attempt: index + 1 },
      ...{ run_started_at: atMinute(3 * index), updated_at: atMinute(3 * index + 1) },
    };
    await send(
      { ...example, action: "completed", workflow_run },
      { "x-github-event": "workflow_run" },
    );
  }
  await drained();
  expect(channel.messages).toEqual([]);
});
