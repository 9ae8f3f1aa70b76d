import { expect, test } from "vitest";
import { apiClient } from "../support/api.js";
import { kill } from "../support/cftools.js";
import { embedsIn, newGuild, range, sharedBot, victimsIn } from "../support/harness.js";

const bot = await sharedBot();

/** Filters of these names, all for kills and all bound to #killfeed. */
async function feedOf(...filters: string[]) {
  const feed = await newGuild(bot);
  const { admin, channel, guild, send } = feed;
  for (const name of filters)
    await admin.run("filter create", { name, event: "player.kill", channel });
  const api = apiClient(
    `${bot.relay.url}/api`,
    /whr_\w+/.exec((await admin.run("key create")).text)![0],
  );
  return {
    ...feed,
    api,
    other: guild.general,
    status: async () => (await admin.run("status")).text,
    statuses: async () =>
      (await api.get("/deliveries")).data.map(({ status }: { status: string }) => status),
    async sendKills(count: number) {
      for (const n of range(count)) await send("player.kill", kill({ victim: `v${n}` }));
    },
    deleteFilter: async (filter: string) =>
      (await admin.run("filter delete", { filter })).click("Delete"),
  };
}

test("a message keeps the style and the label that its event met", async () => {
  const { admin, channel, send } = await feedOf("a");
  channel.deny("SendMessages");
  for (const n of range(3)) {
    await admin.run("style text", { filter: "a", text: `v${n}` });
    await admin.run("source edit", { source: "dayz", label: `label ${n}` });
    await send("player.kill", kill());
  }
  await admin.run("style reset", { filter: "a" });
  channel.allow("SendMessages");
  await expect.poll(() => victimsIn(channel)).toEqual(range(3));
  expect(embedsIn(channel).map(({ author }) => author?.name)).toEqual(
    range(3).map((n) => `label ${n}`),
  );
});

test("two styles that come to the same message give one post", async () => {
  const { admin, channel, sendKills } = await feedOf("a", "b");
  await admin.run("style text", { filter: "a", text: "{{ victim }}" });
  await admin.run("style text", { filter: "b", text: "{{ victim | strip }}" });
  await sendKills(2);
  await expect.poll(() => victimsIn(channel)).toEqual(range(2));
});

test("unbinding, binding and replaying does not cut a delay short", async () => {
  const { admin, api, statuses, sendKills } = await feedOf("a");
  await admin.run("filter edit", { filter: "a", delay: "1h" });
  await sendKills(1);
  const dueAt = async () => (await api.get("/deliveries")).data[0].dueAt;
  const before = await dueAt();
  await admin.run("unbind");
  await expect.poll(statuses).toEqual(["failed"]);
  await admin.run("bind", { filter: "a" });
  expect((await admin.run("replay")).text).toContain("1 failed delivery");
  expect([await statuses(), await dueAt()]).toEqual([["pending"], before]);
});

test.each([["a"], ["b"], ["a", "b"]].map((moved) => ({ moved })))(
  "what waits follows $moved to a new channel, once, where two filters matched alike",
  async ({ moved }) => {
    const { admin, channel, other, sendKills, send, status } = await feedOf("a", "b");
    channel.deny("SendMessages");
    await sendKills(3);
    await expect.poll(status).toContain("Paused");
    for (const filter of moved) await admin.run("bind", { filter, channel: other });
    for (const filter of moved) await admin.run("unbind", { filter });
    await expect.poll(() => victimsIn(other)).toEqual(range(3));

    channel.allow("SendMessages");
    await send("player.kill", kill({ victim: "v3" }));
    await expect.poll(() => victimsIn(other)).toEqual(range(4));
    await expect.poll(() => victimsIn(channel)).toEqual(moved.length === 2 ? [] : range(4));
    expect(await status()).not.toContain("failed");
  },
);

test("what was left behind by an unbinding shows in the status, and is replayed where its filter is now", async () => {
  const { admin, channel, other, sendKills, status } = await feedOf("a");
  channel.deny("SendMessages");
  await sendKills(2);
  await admin.run("unbind");
  await expect.poll(status).toContain("2 failed for a channel that is no longer bound");
  expect((await admin.run("replay")).text).toContain("2 failed deliveries have nowhere to go");
  await admin.run("bind", { filter: "a", channel: other });
  expect((await admin.run("replay")).text).toContain(`2 failed deliveries to <#${other.id}>`);
  await expect.poll(() => victimsIn(other)).toEqual(range(2));
});

test("nothing follows a filter to a channel that has had it already", async () => {
  const { admin, channel, other, sendKills, statuses } = await feedOf("a");
  await admin.run("bind", { filter: "a", channel: other });
  channel.deny("SendMessages");
  await sendKills(1);
  await admin.run("unbind");
  await expect.poll(async () => (await statuses()).sort()).toEqual(["failed", "sent"]);
  expect(victimsIn(other)).toEqual([0]);
});

test("a deleted filter's delayed messages are not posted, also not by a replay", async () => {
  const { admin, channel, sendKills, statuses, deleteFilter } = await feedOf("a");
  await admin.run("filter create", { name: "joins", event: "user.join", channel });
  await admin.run("filter edit", { filter: "a", delay: "1h" });
  await sendKills(1);
  await deleteFilter("a");
  await expect.poll(statuses).toEqual(["cancelled"]);
  expect((await admin.run("why")).text).toContain("Its filter was deleted");
  expect((await admin.run("replay")).text).toContain("Nothing has failed");
});

test("a message that two filters asked for outlives one of them, at the other's time", async () => {
  const { admin, api, sendKills, deleteFilter } = await feedOf("a", "b");
  await admin.run("filter edit", { filter: "a", delay: "1h" });
  await admin.run("filter edit", { filter: "b", delay: "3h" });
  await sendKills(1);
  const hoursAhead = async () =>
    (await api.get("/deliveries?status=pending")).data.map(({ dueAt }: { dueAt: string }) =>
      Math.round((Date.parse(dueAt) - Date.now()) / 3_600_000),
    );
  expect(await hoursAhead()).toEqual([1]);
  await deleteFilter("a");
  await expect.poll(hoursAhead).toEqual([3]);
});

test("replaying again and again spends only this guild's share of Discord's refusals", async () => {
  const { guild, admin, other, send } = await feedOf("a");
  const refusing = range(25).map((n) => guild.addChannel(`c${n}`));
  for (const channel of refusing) await admin.run("bind", { filter: "a", channel });
  for (const channel of refusing) channel.deny("SendMessages");
  await admin.run("bind", { filter: "a", channel: other });
  const refusals = () => bot.discord.requests.filter(({ status }) => status === 403).length;
  const [before, startedAt] = [refusals(), performance.now()];
  await send("player.kill", kill({ victim: "v0" }));
  for (const _ of range(20)) await admin.run("replay");

  await send("player.kill", kill({ victim: "v1" }));
  await expect.poll(() => victimsIn(other)).toEqual([0, 1]);
  refusing[7]!.allow("SendMessages");
  await expect.poll(() => victimsIn(refusing[7]!)).toEqual([0, 1]);
  // 60 at once, and then one in two seconds.
  expect(refusals() - before).toBeLessThanOrEqual(60 + (performance.now() - startedAt) / 2000);
});
