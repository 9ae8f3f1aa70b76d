import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { kill } from "./support/cftools.js";
import { embedsIn, linesIn, newGuild, range, sharedBot, victimsIn } from "./support/harness.js";

const bot = await sharedBot();
const filter = "f";

async function feedWith(rule?: object) {
  const feed = await newGuild(bot);
  await feed.admin.run("filter create", {
    name: filter,
    event: "player.kill",
    channel: feed.channel,
  });
  if (rule) {
    await feed.admin.run("rule add", {
      filter,
      field: "vf_event_count",
      operator: "gte",
      value: "1",
      ...rule,
    });
    await feed.admin.run("style text", { filter, text: "{{ vf_event_count }}" });
  }
  return feed;
}

test("counts exactly under concurrent requests, ignores duplicates and tests, and survives kill -9", async () => {
  const { admin, send, channel } = await feedWith({});
  await Promise.all(range(60).map((n) => send("player.kill", kill(), { id: `id${n % 40}` })));
  await admin.run("test", { filter });
  await bot.relay.restart("SIGKILL");
  await send("player.kill", kill());
  await send("player.kill", kill({ murderer_id: "other" }));
  await expect.poll(() => linesIn(channel).map(Number)).toEqual([...range(40, 1), 1, 41, 1]);
});

test("a new rule counts what came before it, grouped by the fields it names", async () => {
  const { admin, send, channel } = await newGuild(bot);
  for (const weapon of ["VSS", "VSS", "AK"]) await send("player.kill", kill({ weapon }));
  await admin.run("filter create", { name: filter, channel });
  await admin.run("rule add", {
    filter,
    field: "vf_event_count",
    operator: "eq",
    value: "3",
    per: "weapon",
  });
  await send("player.kill", kill({ weapon: "AK", victim: "v1" }));
  await send("player.damage", kill({ weapon: "VSS", victim: "v2" }));
  await send("player.kill", kill({ weapon: "VSS", victim: "v3", murderer_id: "other" }));
  await expect.poll(() => victimsIn(channel)).toEqual([3]);
});

test("each rule has its own window", async () => {
  const { admin, send } = await feedWith({ since: "1h" });
  await admin.run("rule add", {
    filter,
    field: "vf_event_count",
    operator: "gte",
    value: "1",
    since: "200ms",
  });
  for (const _ of range(2)) await send("player.kill", kill());
  await sleep(250);
  await send("player.kill", kill());
  expect((await admin.run("why")).text).toMatch(
    /vf_event_count 3 is ≥ 1 within 1h.*\n.*vf_event_count 1 is ≥ 1 within 200ms/,
  );
});

test("refuses a window longer than the retention, and a window on another field", async () => {
  const { admin } = await feedWith();
  const add = async (field: string) =>
    (await admin.run("rule add", { filter, field, operator: "gt", value: "1", since: "8d" })).text;
  expect(await add("vf_event_count")).toContain("events are kept for 7d");
  expect(await add("distance")).toContain("go with the field");
});

test("a delay holds up nothing else in the channel, and survives a restart", async () => {
  const { admin, send, channel } = await feedWith();
  await admin.run("filter edit", { filter, delay: "5s" });
  await admin.run("filter create", { name: "hits", event: "player.damage", channel });
  const sentAt = performance.now();
  await send("player.kill", kill({ victim: "v1" }));
  await send("player.damage", kill({ victim: "v2" }));
  await bot.relay.restart();
  await expect.poll(() => victimsIn(channel)).toEqual([2, 1]);
  expect(channel.messages.at(-1)!.receivedAt - sentAt).toBeGreaterThan(4990);
});

test("a cooldown is per subject, and the next message says how many were held back", async () => {
  const { admin, send, channel } = await feedWith();
  await admin.run("filter edit", { filter, cooldown: "3s" });
  for (const n of range(3)) await send("player.kill", kill({ victim: `v${n}` }));
  expect((await admin.run("why")).text).toContain("held back by its cooldown");
  await send("player.kill", kill({ victim: "v3", murderer_id: "other" }));
  await Promise.all([bot.relay.restart(), sleep(3000)]);
  await send("player.kill", kill({ victim: "v4" }));
  await expect.poll(() => victimsIn(channel)).toEqual([0, 3, 4]);
  expect(embedsIn(channel).map(({ footer }) => footer?.text)).toEqual([
    undefined,
    undefined,
    "2 more were held back",
  ]);
});

test("a mute lasts until it is lifted, or for its time", async () => {
  const { admin, send, channel } = await feedWith();
  await admin.run("filter mute", { filter });
  await send("player.kill", kill({ victim: "v0" }));
  await admin.run("filter unmute", { filter });
  expect((await admin.run("why")).text).toContain("was muted");
  await send("player.kill", kill({ victim: "v1" }));
  await admin.run("filter mute", { filter, for: "2s" });
  await send("player.kill", kill({ victim: "v2" }));
  await sleep(2000);
  await send("player.kill", kill({ victim: "v3" }));
  await expect.poll(() => victimsIn(channel)).toEqual([1, 3]);
});

test("a silence alarm rings once, across a restart too, and says when the source is back", async () => {
  const { admin, send, channel } = await newGuild(bot);
  await admin.run("source edit", { source: "dayz", silence: "2s" });
  await expect
    .poll(() => linesIn(channel))
    .toEqual([expect.stringContaining("**dayz** has sent nothing for")]);
  await bot.relay.restart();
  await sleep(1200);
  await send("user.join", {});
  await expect.poll(() => linesIn(channel)[1]).toContain("**dayz** is back after");
  await admin.run("source edit", { source: "dayz", silence: "off" });
  expect((await admin.run("status")).text).not.toContain("silence");
});
