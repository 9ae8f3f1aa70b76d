import { expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { embedsIn, newFeed, newGuild, range, sharedBot, victimsIn } from "../support/harness.js";

// Discord's 5 messages per 5 s, ten times as fast.
const bot = await sharedBot({ limits: { channelLimit: { requests: 5, perMs: 500 } } });
type Feed = Awaited<ReturnType<typeof newFeed>>;

/** Sends kills in order while the queue is held up, so that all of them are its backlog. */
async function backlogOf(count: number, { channel, send }: Feed, fields = (_n: number) => ({})) {
  channel.deny("SendMessages");
  for (const n of range(count)) {
    await send("player.kill", kill({ victim: `v${n}`, ...fields(n) }));
    if (n === 0)
      await expect
        .poll(() => bot.discord.requests.some(({ path }) => path.includes(channel.id)))
        .toBe(true);
  }
  channel.allow("SendMessages");
}

test("shows every one of 1,000 kills, in order and in few messages, without a 429", async () => {
  const feed = await newFeed(bot);
  await backlogOf(1000, feed);
  await expect.poll(() => victimsIn(feed.channel)).toEqual(range(1000));
  // What a channel takes in 45 s.
  expect(feed.channel.messages.length).toBeLessThanOrEqual(45);
  expect(bot.discord.rateLimited).toBe(0);
});

test("packs a short backlog as full embeds, ten to a message", async () => {
  const feed = await newFeed(bot);
  await backlogOf(31, feed);
  await expect.poll(() => victimsIn(feed.channel)).toEqual(range(31));
  expect(feed.channel.messages.map(({ embeds }) => embeds.length)).toEqual([1, 10, 10, 10]);
});

test("never folds the events of a filter that opted out, and keeps its mention", async () => {
  const feed = await newGuild(bot);
  const { guild, admin, channel } = feed;
  const role = guild.addRole("staff", { mentionable: true });
  for (const [filter, operator] of [
    ["far", "gt"],
    ["near", "lte"],
  ] as const) {
    await admin.run("filter create", { name: filter, channel });
    await admin.run("rule add", { filter, field: "distance", operator, value: "500" });
  }
  await admin.run("filter edit", { filter: "far", digest: false });
  await admin.run("style mention", { filter: "far", role });
  await backlogOf(300, feed, (n) => ({ distance: n === 70 ? 900 : 5 }));
  await expect.poll(() => victimsIn(channel)).toEqual(range(300));

  expect(embedsIn(channel).some(({ footer }) => footer?.text.startsWith("Catching up"))).toBe(true);
  const pinging = channel.messages.filter(({ pings }) => pings.length > 0);
  expect(pinging).toHaveLength(1);
  expect(pinging[0]?.embeds[0]).toMatchObject({
    description: expect.stringContaining("v70"),
    fields: expect.any(Array),
  });
});

test("splits a refused message, so that only the culprit fails, and replay sends it later", async () => {
  const feed = await newFeed(bot);
  let isBlocking = true;
  bot.discord.refuseWhen((body) => isBlocking && JSON.stringify(body).includes("badword"));
  await backlogOf(20, feed, (n) => (n === 7 ? { weapon: "badword" } : {}));
  const innocent = range(20).filter((n) => n !== 7);
  await expect.poll(() => victimsIn(feed.channel)).toEqual(innocent);
  expect((await feed.admin.run("status")).text).toContain("1 failed");

  isBlocking = false;
  expect((await feed.admin.run("replay")).text).toContain("1 failed delivery");
  await expect.poll(() => victimsIn(feed.channel)).toEqual([...innocent, 7]);
  expect((await feed.admin.run("replay")).text).toContain("Nothing has failed");
});

test("a lost permission pauses one queue, shows its remedy, and holds up no other", async () => {
  const { guild, admin, channel, send } = await newFeed(bot);
  await admin.run("bind", { channel: guild.general });
  channel.deny("EmbedLinks");
  for (const n of range(3)) await send("player.kill", kill({ victim: `v${n}` }));
  await expect.poll(() => victimsIn(guild.general)).toEqual(range(3));
  await expect
    .poll(async () => (await admin.run("status")).text)
    .toMatch(/3 waiting\n.*Paused.*I need Embed Links/);
  channel.allow("EmbedLinks");
  await expect.poll(() => victimsIn(channel)).toEqual(range(3));
});

test("a deleted channel keeps its events for the channel that is bound in its place", async () => {
  const { guild, channel, send } = await newFeed(bot);
  const admin = guild.admin();
  channel.delete();
  for (const n of range(3)) await send("player.kill", kill({ victim: `v${n}` }));
  await expect
    .poll(async () => (await admin.run("status")).text)
    .toContain("The channel was deleted");
  expect((await admin.run("bind")).text).toContain("takes over 3 events");
  await expect.poll(() => victimsIn(guild.general)).toEqual(range(3));
  expect((await admin.run("status")).text).not.toContain("deleted");
});

test("a deleted channel can be unbound from the status", async () => {
  const { guild, channel, send } = await newFeed(bot);
  const admin = guild.admin();
  channel.delete();
  await send("player.kill", kill());
  await expect.poll(async () => (await admin.run("status")).text).toContain("was deleted");
  await (await (await admin.run("status")).click("Unbind deleted channels")).click("Unbind");
  expect((await admin.run("status")).text).not.toContain("killfeed");
});

test("what waited when a channel was unbound can be replayed once it is bound again", async () => {
  const { admin, channel, send } = await newFeed(bot);
  channel.deny("SendMessages");
  for (const n of range(2)) await send("player.kill", kill({ victim: `v${n}` }));
  expect((await admin.run("unbind")).text).toContain("2 events still waiting");
  await expect.poll(async () => (await admin.run("why")).text).toContain("Failed");
  channel.allow("SendMessages");
  for (const command of ["bind", "replay"]) await admin.run(command);
  await expect.poll(() => victimsIn(channel)).toEqual([0, 1]);
});

test("two filters of a deleted channel each keep their own messages", async () => {
  const { guild, channel, send } = await newGuild(bot);
  const admin = guild.admin();
  for (const filter of ["v1", "v2"]) {
    await admin.run("filter create", { name: filter, channel });
    await admin.run("style text", { filter, text: filter });
  }
  channel.delete();
  await send("player.kill", kill());
  await expect.poll(async () => (await admin.run("status")).text).toContain("was deleted");
  for (const filter of ["v1", "v2"]) await admin.run("bind", { filter });
  await expect.poll(() => victimsIn(guild.general)).toEqual([1, 2]);
});
