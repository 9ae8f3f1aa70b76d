import examples from "@octokit/webhooks-examples" with { type: "json" };
import { WebhookClient } from "discord.js";
import { expect, test } from "vitest";
import { FEEDS } from "../../src/providers/registry.js";
import { sharedBot } from "../support/harness.js";
import {
  alertGroup,
  atMinute,
  newAlertFeed,
  newSender,
  PATIENT,
  pingsIn,
  statesIn,
} from "../support/incidents.js";

const bot = await sharedBot();

const sharedFeeds = FEEDS.filter(({ filter }) => filter.updateBy).flatMap(({ name, providers }) =>
  providers.map((provider) => [name, provider.name] as const),
);

test.each(sharedFeeds)(
  "the feed %s posts a test from %s, after one command",
  async (name, provider) => {
    const { admin, channel } = await newSender(bot, provider);
    expect((await admin.run("feed", { name })).text).toContain("one message per incident");
    await admin.run("test", { filter: name });
    const [message] = await channel.waitForMessages(1);
    // Nothing is left to do about a release, or about GitHub's sample of a run, which succeeded.
    const isDone = name === "releases" || (name === "ci" && provider !== "gitlab");
    expect(message!.components).toHaveLength(isDone ? 0 : 1);
  },
);

test("a pull request with CI makes two messages", async () => {
  const { admin, channel, send, drained } = await newSender(bot, "github");
  await admin.run("feed", { name: "pull-requests" });
  await admin.run("feed", { name: "ci" });
  const example = (type: string) =>
    (examples as { name: string; examples: Record<string, object>[] }[]).find(
      ({ name }) => name === type,
    )!.examples[0]!;
  const change = (type: string, action: string, changes: object) =>
    send(
      { ...example(type), action, [type]: { ...example(type)[type], ...changes } },
      { "x-github-event": type },
    );

  for (const [minute, action] of ["opened", "labeled", "review_requested", "synchronize"].entries())
    await change("pull_request", action, { state: "open", updated_at: atMinute(minute) });
  await change("workflow_run", "requested", { status: "queued", conclusion: null });
  await change("workflow_run", "completed", { status: "completed", conclusion: "failure" });
  await change("workflow_run", "in_progress", { status: "in_progress", conclusion: null });
  await change("pull_request", "closed", {
    state: "closed",
    merged: true,
    updated_at: atMinute(9),
  });
  await drained();
  expect(statesIn(channel)).toEqual(["Merged", "Failure"]);
});

test("a run that fails is posted anew if its filter pings", async () => {
  const { admin, guild, channel, show } = await newSender(bot, "gitlab");
  await admin.run("feed", { name: "ci" });
  await admin.run("style mention", {
    filter: "ci",
    role: guild.addRole("dev", { mentionable: true }),
  });
  for (const status of ["running", "failed"])
    await show({ object_kind: "pipeline", object_attributes: { id: 1, status } });
  expect([statesIn(channel).at(-1), pingsIn(channel).at(-1), channel.messages.length]).toEqual([
    "Failed",
    1,
    2,
  ]);
});

test("any other sender names its own key, and one key per source", async () => {
  const { admin, channel, show, api } = await newSender(bot, "generic");
  await admin.run("filter create", { name: "tickets", channel });
  expect(
    (await admin.run("filter edit", { filter: "tickets", "update-by": "auto" })).text,
  ).toContain("Name the fields");
  await admin.run("filter edit", { filter: "tickets", "update-by": "data.issue.id" });
  const issue = (id: string, status: string) => ({
    data: { issue: { id, status, title: `Bug ${id}` } },
  });
  for (const event of [
    issue("1", "unresolved"),
    issue("2", "unresolved"),
    issue("1", "resolved"),
    { other: 1 },
  ])
    await show(event);
  expect(statesIn(channel)).toEqual(["Resolved", "Unresolved", undefined]);
  expect((await api.get("/incidents")).data).toMatchObject([{ name: "Bug 2" }]);
});

test("an alert's card links to the alert and to a silence, and a warning is less red than a critical", async () => {
  const { channel, show } = await newAlertFeed(bot);
  await show(alertGroup("Slow"));
  await show(alertGroup("Down", { severity: "critical" }));
  const [warning, critical] = channel.messages.map(({ embeds }) => embeds[0]!);
  const greenOf = (color = 0) => (color >> 8) & 255;
  expect(greenOf(warning!.color)).toBeGreaterThan(greenOf(critical!.color));
  const links = decodeURIComponent(critical!.fields!.find(({ name }) => name === "Links")!.value);
  expect(links).toBe(
    '[Alert](https://prometheus.example.com/graph) · [Silence](https://alerts.example.com/#/silences/new?filter={alertname="Down"})',
  );
});

test("discord.js gets, edits and deletes its message through a discord source", async () => {
  const { admin, channel, url, drained, source, guild } = await newSender(bot, "discord");
  await admin.run("bind");
  const client = new WebhookClient(
    { id: "123456789012345678", token: "token" },
    {
      rest: {
        api: bot.relay.url,
        makeRequest: (to, init) =>
          fetch(to.replace(/^.*\/token/, url), init as RequestInit) as never,
      },
    },
  );
  const { id } = await client.send({ content: "Starting", embeds: [{ title: "Backup" }] });
  await drained();
  await client.editMessage(id, { content: "Done" });
  expect(await client.fetchMessage(id)).toMatchObject({
    id,
    content: "Done",
    embeds: [{ title: "Backup" }],
  });
  await expect
    .poll(() => channel.messages, PATIENT)
    .toMatchObject([{ content: "Done", embeds: [{ title: "Backup" }] }]);

  const unsigned = `${bot.relay.url}/ingest/${guild.id}/${source.slug}/wrong/messages/${id}`;
  expect((await fetch(unsigned, { method: "DELETE" })).status).toBe(401);
  await client.deleteMessage(id);
  await expect.poll(() => channel.messages, PATIENT).toEqual([]);
  await expect(client.editMessage(id, { content: "Again" })).rejects.toMatchObject({ code: 10008 });
  client.destroy();
});
