import { expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { embedsIn, newFeed, newGuild, sharedBot, victimsIn } from "../support/harness.js";

const bot = await sharedBot();

test("setup makes a working feed in one command, and can be run again", async () => {
  const guild = bot.discord.addGuild();
  const admin = guild.admin();
  const reply = await admin.run("setup", { provider: "cftools", name: "Chernarus #1" });
  expect(reply.text).toContain(`/ingest/${guild.id}/chernarus-1`);
  expect((await admin.run("setup", { provider: "cftools", name: "chernarus #1" })).text).toContain(
    "keeps its bindings",
  );
  expect((await admin.run("test")).text).toContain(`Posted to <#${guild.general.id}>`);
  expect(embedsIn(guild.general)).toMatchObject([
    { author: { name: "Chernarus #1" }, footer: { text: "Test event" } },
  ]);
});

test("bind names the missing permissions, and binds nothing", async () => {
  const { guild, admin } = await newGuild(bot);
  const channel = guild.addChannel("closed");
  channel.deny("EmbedLinks", "ViewChannel");
  expect((await admin.run("bind", { channel })).text).toContain(
    "I can't post in #closed: I lack View Channel and Embed Links there.",
  );
  expect((await admin.run("status")).text).not.toContain(channel.id);
});

test.each(["thread", "announcement"] as const)("posts in a channel of type %s", async (type) => {
  const { guild, admin, send } = await newGuild(bot);
  const channel = guild.addChannel("there", { type });
  await admin.run("bind", { channel });
  await send("player.kill", kill({ victim: "v1" }));
  await expect.poll(() => victimsIn(channel)).toEqual([1]);
});

test("a thread needs its own permission", async () => {
  const { guild, admin } = await newGuild(bot);
  const channel = guild.addChannel("talk", { type: "thread" });
  channel.deny("SendMessagesInThreads");
  expect((await admin.run("bind", { channel })).text).toContain("Send Messages in Threads");
});

test("a channel's first filter replaces its binding to everything, and the reply says so", async () => {
  const { admin, channel, send } = await newFeed(bot);
  await admin.run("filter create", { name: "kills", event: "player.kill" });
  expect((await admin.run("bind", { filter: "kills" })).text).toContain(
    "no longer gets everything",
  );
  await send("player.damage", kill({ victim: "v1" }));
  await send("player.kill", kill({ victim: "v2" }));
  await expect.poll(() => victimsIn(channel)).toEqual([2]);
});

test("two filters that render the same post once, and twice when they differ", async () => {
  const { admin, channel, send } = await newGuild(bot);
  for (const name of ["a", "b"]) await admin.run("filter create", { name, channel });
  await send("player.kill", kill({ victim: "v1" }));
  await admin.run("style color", { filter: "b", color: "green" });
  await send("player.kill", kill({ victim: "v2" }));
  await expect.poll(() => victimsIn(channel)).toEqual([1, 2, 2]);
});

test("unbind stops one filter and leaves the others", async () => {
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("filter create", { name: "kills", event: "player.kill", channel });
  await admin.run("filter create", { name: "hits", event: "player.damage", channel });
  expect((await admin.run("unbind", { filter: "kills" })).text).toContain("It still gets **hits**");
  expect((await admin.run("unbind", { filter: "kills" })).text).toContain("is not bound");
  await send("player.kill", kill({ victim: "v1" }));
  await send("player.damage", kill({ victim: "v2" }));
  await expect.poll(() => victimsIn(channel)).toEqual([2]);
});

test("test makes its sample fit the filter, and posts for that filter alone", async () => {
  const { guild, admin, channel } = await newGuild(bot);
  await admin.run("bind", { channel: guild.general });
  const filter = "far";
  await admin.run("filter create", { name: filter, event: "player.kill" });
  expect((await admin.run("test", { filter })).text).toContain("Run /relay bind first");
  await admin.run("bind", { filter });
  await admin.run("rule add", { filter, field: "distance", operator: "gt", value: "900" });
  await admin.run("rule add", { filter, field: "weapon", operator: "in", value: "VSS, SVD" });
  await admin.run("test", { filter });
  await channel.waitForMessages(1);
  expect(embedsIn(channel)[0]?.description).toMatch(/VSS.*901 m/);
  expect(guild.general.messages).toEqual([]);
});

test("pings the style's role and never what a player typed", async () => {
  const { guild, admin, channel, send } = await newGuild(bot);
  const role = guild.addRole("staff", { mentionable: true });
  const other = guild.addRole("all", { mentionable: true });
  await admin.run("filter create", { name: "chat", event: "user.chat", channel });
  await admin.run("style layout", { filter: "chat", layout: "text" });
  await admin.run("style mention", { filter: "chat", role });
  await send("user.chat", { player_name: "@everyone", message: `<@&${other.id}> @here` });
  expect((await channel.waitForMessages(1))[0]?.pings).toEqual([`<@&${role.id}>`]);
});
