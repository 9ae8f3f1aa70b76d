import { expect, test } from "vitest";
import { MINUTE } from "../../src/lib/duration.js";
import { apiClient } from "../support/api.js";
import { kill } from "../support/cftools.js";
import { TestClock } from "../support/clock.js";
import type { Reply } from "../support/discord/reply.js";
import { type Bot, newGuild, range, sharedBot, startBot, victimsIn } from "../support/harness.js";

const bot = await sharedBot();

const labelsOf = ({ components }: Reply) =>
  components.flatMap((row) => row.components).map((it) => (it.type === 2 ? it.label : ""));

async function killFeed(delay = "10m", own: Bot = bot) {
  const made = await newGuild(own);
  const { admin, send } = made;
  const key = /whr_\w+/.exec((await admin.run("key create")).text)![0];
  const api = apiClient(`${own.relay.url}/api`, key);
  await admin.run("feed", { name: "kills", delay });
  return {
    ...made,
    api,
    killOf: (number: number) => send("player.kill", kill({ victim: `v${number}` })),
    edit: (newDelay: string) => admin.run("filter edit", { filter: "kills", delay: newDelay }),
    /** For each delivery, oldest first: the minutes from its event to its due time, or its status. */
    async waits() {
      const waits = [];
      for (const { id } of (await api.get("/events")).data.toReversed()) {
        const { receivedAt, deliveries } = await api.get(`/events/${id}`);
        for (const { status, dueAt } of deliveries) {
          const minutes = Math.round((Date.parse(dueAt) - Date.parse(receivedAt)) / MINUTE);
          waits.push(status === "pending" ? minutes : status);
        }
      }
      return waits;
    },
  };
}

test("offers nothing while no post waits, or after a shorter delay", async () => {
  const { admin, edit, killOf } = await killFeed();
  expect(labelsOf(await edit("20m"))).toEqual([]);
  await killOf(1);
  const lowered = await edit("5m");
  expect(lowered.text).toContain("1 post is already waiting");
  expect(labelsOf(lowered)).toEqual([]);
  expect(labelsOf(await admin.run("filter mute", { filter: "kills" }))).toEqual(["Drop them"]);
});

test.each([
  ["filter edit", { filter: "kills", delay: "30m" }],
  ["feed", { name: "kills", delay: "30m" }],
  ["filter mute", { filter: "kills", for: "30m" }],
])("%s holds and drops only its filter's posts, however often pressed", async (line, options) => {
  const { admin, killOf, send, waits } = await killFeed();
  await admin.run("feed", { name: "deaths", delay: "10m" });
  await killOf(1);
  await killOf(2);
  await send("player.suicide", kill());
  const reply = await admin.run(line, options);
  expect(reply.text).toContain("2 posts are already waiting");
  expect(await waits()).toEqual([10, 10, 10]);

  expect((await reply.click("Hold them")).text).toContain("Held 2 posts");
  expect((await reply.click("Hold them")).text).toContain("No further post");
  expect(await waits()).toEqual([30, 30, 10]);

  await admin.run("filter unmute", { filter: "kills" });
  await admin.run("filter edit", { filter: "kills", delay: "30m" });
  await killOf(3);
  expect((await reply.click("Drop them")).text).toContain("Dropped 2 posts");
  expect((await reply.click("Drop them")).text).toContain("no longer waiting");
  expect((await reply.click("Hold them")).text).toMatch(/no longer (waiting|muted)/);
  expect(await waits()).toEqual(["cancelled", "cancelled", 10, 30]);
});

test("holds to the filter as it is at the press", async () => {
  const { admin, edit, killOf, waits } = await killFeed();
  await killOf(1);
  const raised = await edit("30m");
  await edit("off");
  expect((await raised.click("Hold them")).text).toContain("no longer has a delay");
  const muted = await admin.run("filter mute", { filter: "kills", for: "2h" });
  await admin.run("filter mute", { filter: "kills" });
  expect((await muted.click("Hold them")).text).toContain("without an end");
  expect(await waits()).toEqual([10]);

  await admin.run("filter edit", { filter: "kills", delay: "1h", name: "frags" });
  expect((await raised.click("Hold them")).text).toContain("**frags** to the delay of 1h");
  expect(await waits()).toEqual([60]);
  await (await admin.run("filter delete", { filter: "frags" })).click("Delete");
  expect((await raised.click("Drop them")).text).toContain("was deleted");
});

test("leaves a shared post to the other filter, at that filter's time", async () => {
  const { admin, channel, edit, killOf, waits } = await killFeed();
  await admin.run("filter create", { name: "twin", event: "player.kill", delay: "20m", channel });
  await killOf(1);
  const reply = await edit("1h");
  expect(labelsOf(reply)).toEqual(["Delay it too", "Hold them", "Drop them"]);
  expect((await reply.click("Hold them")).text).toContain("Another binding");
  expect(await waits()).toEqual([20]);
  expect((await reply.click("Drop them")).text).toContain("1 post stays");
  expect(await waits()).toEqual([20]);
  await (await admin.run("filter mute", { filter: "twin" })).click("Drop them");
  expect(await waits()).toEqual(["cancelled"]);
});

test("holds a digest to the end of its window plus the delay", async () => {
  const { admin, edit, killOf, waits } = await killFeed();
  await admin.run("filter edit", { filter: "kills", collect: "5m" });
  await killOf(1);
  await killOf(2);
  const reply = await edit("30m");
  for (const _ of range(2)) await reply.click("Hold them");
  expect(await waits()).toEqual([35, 35]);
});

test("counts each post of a long backlog once", async () => {
  const { edit, killOf } = await killFeed();
  for (const first of range(9)) await Promise.all(range(50, first * 50).map(killOf));
  const reply = await edit("30m");
  expect(reply.text).toContain("450 posts");
  expect((await reply.click("Hold them")).text).toContain("Held 450 posts");
  expect((await reply.click("Drop them")).text).toContain("Dropped 450 posts");
});

test.each([
  ["Hold them", "off", 60],
  ["Drop them", "off", "cancelled"],
  ["Hold them", "on", 60],
  ["Drop them", "on", "cancelled"],
])("%s stops a post that its channel refused, with buttons %s", async (label, buttons, wait) => {
  const { admin, api, channel, killOf, waits } = await killFeed("off");
  await admin.run("style mention", { filter: "kills", buttons });
  channel.deny("SendMessages");
  await killOf(1);
  await expect.poll(async () => (await api.get("/deliveries")).data[0].attempts.length).toBe(1);
  await (await admin.run("filter mute", { filter: "kills", for: "1h" })).click(label);
  await admin.run("filter unmute", { filter: "kills" });
  channel.allow("SendMessages");
  await killOf(2);
  await expect.poll(waits).toEqual([wait, "sent"]);
  expect(victimsIn(channel)).toEqual([2]);
});

test("posts what was held once its new time has come, and not at its old time", async () => {
  const clock = new TestClock();
  const own = await startBot({ env: clock.relayEnv });
  const { admin, channel, edit, killOf, send, waits } = await killFeed("10m", own);
  await admin.run("feed", { name: "deaths", delay: "11m" });
  await killOf(1);
  await send("player.suicide", kill({ victim: "v2" }));
  await (await edit("30m")).click("Hold them");
  clock.set(15 * MINUTE);
  await own.relay.restart();
  await expect.poll(waits).toEqual([30, "sent"]);
  clock.set(31 * MINUTE);
  await own.relay.restart();
  await expect.poll(() => victimsIn(channel)).toEqual([2, 1]);
});
