import { expect, test } from "vitest";
import { apiClient } from "../support/api.js";
import { kill } from "../support/cftools.js";
import type { Guild } from "../support/discord/index.js";
import { newFeed, newGuild, range, sharedBot, victimsIn } from "../support/harness.js";

const ADMIN_KEY = "the-key-of-this-test-run";
const bot = await sharedBot({ env: { RELAY_ADMIN_KEY: ADMIN_KEY } });

const apiOf = ({ id }: Guild) => apiClient(`${bot.relay.url}/api/organizations/${id}`, ADMIN_KEY);

test("makes a forum post of each event, named after its headline", async () => {
  const { guild, admin, send } = await newGuild(bot);
  const forum = guild.addChannel("reports", { type: "forum" });
  expect((await admin.run("bind", { channel: forum })).text).toContain("at least once");
  await Promise.all(
    ["[RU] Dark_Wolf", "Bo"].map((victim) => send("player.kill", kill({ victim }))),
  );
  await expect
    .poll(() => forum.threads.map(({ name }) => name).sort())
    .toEqual([
      "Ada killed Bo with IJ-70 from 250 m",
      "Ada killed [RU] Dark_Wolf with IJ-70 from 250 m",
    ]);
  const [post] = forum.threads;
  await expect
    .poll(async () => (await admin.useMenu("Why was this posted?", post!.messages[0]!)).text)
    .toContain("Posted because of");
});

test("finds out by itself that a channel from the API is a forum", async () => {
  const { guild, send } = await newGuild(bot);
  const forum = guild.addChannel("reports", { type: "forum" });
  const { id } = await apiOf(guild).create("destinations", {
    name: "f",
    type: "channel",
    channelId: forum.id,
  });
  await apiOf(guild).create("routes", { name: "all", destinationIds: [id] });
  await send("player.kill", kill({ victim: "v1" }));
  await expect.poll(() => forum.threads.flatMap(victimsIn)).toEqual([1]);
});

test("refuses a forum that wants tags, and a private thread that it is not in", async () => {
  const { guild, admin } = await newGuild(bot);
  const forum = guild.addChannel("tagged", { type: "forum", requiresTag: true });
  expect((await admin.run("bind", { channel: forum })).text).toContain("requires a tag");
  const thread = guild.addChannel("staff", { type: "private-thread" });
  expect((await admin.run("bind", { channel: thread })).text).toContain("Mention me there");
  thread.hasBotAsMember = true;
  expect((await admin.run("bind", { channel: thread })).text).toContain("now gets");
});

test("names the remedy when it was removed from a private thread, or a webhook's thread is gone", async () => {
  const { guild, admin, send } = await newGuild(bot);
  const thread = guild.addChannel("staff", { type: "private-thread" });
  thread.hasBotAsMember = true;
  await admin.run("bind", { channel: thread });
  thread.hasBotAsMember = false;
  const url = `${guild.general.addWebhook().url}?thread_id=123456789012345678`;
  const { id } = await apiOf(guild).create("destinations", {
    name: "hook",
    type: "discord-webhook",
    url,
  });
  await apiOf(guild).create("routes", { name: "all", destinationIds: [id] });
  await send("player.kill", kill());
  await expect
    .poll(async () => (await admin.run("status")).text)
    .toMatch(/Mention me there.*another thread's id/s);
});

test("warns of a ping only where it would notify nobody", async () => {
  const { guild, channel, admin } = await newGuild(bot);
  await admin.run("filter create", { name: "kills", channel });
  const mention = async (role: object) =>
    (await admin.run("style mention", { filter: "kills", role })).text;
  const staff = guild.addRole("staff");
  expect(await mention(staff)).toContain(
    `In <#${channel.id}>, <@&${staff.id}> would notify nobody`,
  );
  expect((await admin.run("bind", { filter: "kills", channel: guild.general })).text).toContain(
    `<#${guild.general.id}>, <@&`,
  );
  expect(await mention(guild.everyone)).toMatch(/notify nobody. Grant me/);
  expect(await mention(guild.addRole("open", { mentionable: true }))).toContain("It pings");
  for (const each of [channel, guild.general]) each.allow("MentionEveryone");
  expect(await mention(staff)).toContain("It pings");
});

test("links to the message from why, history and the API", async () => {
  const { guild, channel, admin, send } = await newFeed(bot);
  await send("player.kill", kill());
  const [message] = await channel.waitForMessages(1);
  const link = `https://discord.com/channels/${guild.id}/${channel.id}/${message!.id}`;
  await expect.poll(async () => (await admin.run("why")).text).toContain(link);
  expect((await admin.run("history")).text).toContain(link);
  expect((await apiOf(guild).get("/deliveries")).data[0].messageUrl).toBe(link);
});

test("explains a message from its menu, with a choice when it holds several events", async () => {
  const { channel, admin, send } = await newGuild(bot);
  await admin.run("filter create", { name: "far", channel });
  await admin.run("rule add", { filter: "far", field: "distance", operator: "gt", value: "100" });
  channel.deny("SendMessages");
  for (const n of range(130))
    await send("player.kill", kill({ victim: `v${n}`, distance: 200 + n }));
  channel.allow("SendMessages");
  await expect.poll(() => victimsIn(channel)).toHaveLength(130);
  const [single, digest] = channel.messages;

  expect((await admin.useMenu("Why was this posted?", single!)).text).toMatch(
    /because of \*\*far.*200/s,
  );
  const second = await (await admin.useMenu("Why was this posted?", digest!)).click("Next");
  expect(second.options[0]!.label).toMatch(/^26. Ada killed v26 /);
  expect((await second.select(second.options[0]!.value)).text).toMatch(/because of \*\*far.*226/s);

  const stranger = bot.discord.addGuild().admin();
  expect((await stranger.useMenu("Why was this posted?", single!)).text).toContain("no record");
});

test("takes a suggestion's label for its value", async () => {
  const { admin, send } = await newGuild(bot);
  const created = await admin.run("filter create", {
    name: "k",
    event: "player.kill: A player killed another",
  });
  expect(created.text).toContain("`player.kill` events");
  const rule = { filter: "k", field: "distance", operator: "gt: is >", value: "5" };
  expect((await admin.run("rule add", rule)).text).toContain("Added a rule");
  await send("player.kill", kill({ victim: "v1" }));
  const [{ name }] = await admin.autocomplete("why", {}, "event");
  await send("player.kill", kill({ victim: "v2" }));
  expect((await admin.run("why", { event: name })).text).toContain("v1");
});
