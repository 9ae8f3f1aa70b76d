import { describe, expect, test } from "vitest";
import { receiver } from "../support/api.js";
import { range, sharedBot, startBot } from "../support/harness.js";
import {
  alertGroup,
  buttonsOn,
  newAlertFeed,
  newSender,
  PATIENT,
  pingsIn,
  SILENT,
  statesIn,
  statusOf,
} from "../support/incidents.js";
import { liveMessages, startWithClock } from "./both-stores.js";

const bot = await sharedBot({ env: { ALLOW_PRIVATE_DESTINATIONS: "127.0.0.1" } });

describe("on SQLite", () => liveMessages(() => ({})));

test("what gets worse is posted anew with its ping, and the old message points there", async () => {
  const { channel, show } = await newAlertFeed(bot);
  await show(alertGroup("Disk", { host: "a" }));
  await show(alertGroup("Disk", { host: "a" }, { host: "b", from: 1 }));
  await show(alertGroup("Disk", { host: "a", until: 2 }, { host: "b", from: 1 }));
  await show(alertGroup("Disk", { host: "b", from: 1 }));
  await show(alertGroup("Disk", { host: "b", from: 1, until: 3 }));
  expect([statesIn(channel), pingsIn(channel)]).toEqual([
    [undefined, "Resolved"],
    [1, 1],
  ]);
  const [old, current] = channel.messages;
  expect(old).toMatchObject({
    content: expect.stringContaining(current!.id),
    embeds: [],
    components: [],
  });
});

test("an alert that fires again after its end gets a new message", async () => {
  const { channel, show } = await newAlertFeed(bot);
  for (const alert of [{}, { until: 1 }, { from: 2 }]) await show(alertGroup("Disk", alert));
  expect([statesIn(channel), pingsIn(channel)]).toEqual([
    ["Resolved", "Firing"],
    [1, 1],
  ]);
});

test("a late event does not bring back an old state, and why says so", async () => {
  const { channel, show, admin } = await newAlertFeed(bot);
  for (const alert of [{ until: 1 }, {}]) await show(alertGroup("Disk", alert));
  expect([statesIn(channel), pingsIn(channel)]).toEqual([["Resolved"], [0]]);
  expect((await admin.run("why")).text).toContain("after a newer event");
});

test("a deleted message is posted again, without a ping", async () => {
  const { channel, show } = await newAlertFeed(bot);
  await show(alertGroup("Disk"));
  channel.messages.length = 0;
  await show(alertGroup("Disk"));
  await show(alertGroup("Disk", { until: 1 }));
  expect([statesIn(channel), pingsIn(channel)]).toEqual([["Resolved"], [0]]);
});

test.each([
  ["is muted", "filter mute", {}],
  ["is cooling down", "filter edit", { cooldown: "1h" }],
  ["no longer matches", "filter edit", { event: "firing" }],
])("the end updates the message although the filter %s", async (_, command, options) => {
  const { channel, show, admin } = await newAlertFeed(bot);
  await show(alertGroup("Disk"));
  await admin.run(command, { filter: "alerts", ...options });
  await show(alertGroup("Disk"));
  await show(alertGroup("Disk", { until: 1 }));
  expect(statesIn(channel)).toEqual(["Resolved"]);
});

test("an end that the filter does not pass starts no message, and reaches no URL", async () => {
  const { channel, show, admin, api } = await newAlertFeed(bot, { event: "firing" });
  const target = await receiver();
  const [{ id: filterId }] = (await api.get("/filters")).data;
  const { id } = await api.create("destinations", { name: "pager", url: target.url });
  await api.create("routes", { name: "pager", filterId, destinationIds: [id] });
  await show(alertGroup("Other", { until: 1 }));
  for (const alert of [{}, {}, { until: 1 }]) await show(alertGroup("Disk", alert));
  expect(statesIn(channel)).toEqual(["Resolved"]);
  expect(target.bodies().map((body) => JSON.parse(body).status)).toEqual(["firing", "firing"]);
  const explained = await admin.useMenu("Why was this posted?", channel.messages[0]!);
  expect((await explained.select(explained.options[0]!.value)).text).toContain(
    "It edited this message",
  );
});

test("an incident that ends within the delay posts nothing, and a later end does not wait", async () => {
  const { channel, send, show, admin, drained } = await newAlertFeed(bot, { delay: "2s" });
  for (const alert of [{}, {}, { until: 1 }, { until: 1 }]) await send(alertGroup("Blip", alert));
  await show(alertGroup("Disk"));
  expect(statesIn(channel)).toEqual(["Firing"]);
  await admin.run("filter edit", { filter: "alerts", delay: "1h" });
  await send(alertGroup("Disk"));
  await send(alertGroup("Disk", { until: 1 }));
  await expect.poll(() => statesIn(channel), PATIENT).toEqual(["Resolved"]);
  await drained();
});

test("two feeds in one channel share an incident's message", async () => {
  const { channel, show, admin } = await newAlertFeed(bot);
  await admin.run("feed", { name: "critical" });
  await show(alertGroup("Disk", { severity: "critical" }));
  await show(alertGroup("Disk", { severity: "critical", until: 1 }));
  expect(statesIn(channel)).toEqual(["Resolved"]);
});

test("a limit on edits holds up no post, and only the newest state is edited in", async () => {
  const { channel, send, show } = await newAlertFeed(bot);
  await show(alertGroup("Disk"));
  bot.discord.inject({ status: 429, code: 30046, retryAfterSeconds: 5 }, { channel });
  for (const _ of range(20)) await send(alertGroup("Disk"));
  await send(alertGroup("Disk", { until: 1 }));
  await send(alertGroup("Memory"));
  await channel.waitForMessages(2);
  expect(statesIn(channel)).toEqual(["Firing", "Firing"]);
  await expect.poll(() => statesIn(channel), PATIENT).toEqual(["Resolved", "Firing"]);
  expect(channel.messages[0]!.edits).toHaveLength(1);
});

test.each(["thread", "forum", "webhook", "webhook's thread"])(
  "it works in a %s, archived or not",
  async (place) => {
    const { guild, api, show } = await newSender(bot);
    const parent = guild.addChannel("parent", { type: place === "forum" ? "forum" : "text" });
    const thread = place.endsWith("thread")
      ? guild.addChannel("t", { type: "thread", parent })
      : undefined;
    const where = place.startsWith("webhook")
      ? {
          type: "discord-webhook",
          url: parent.addWebhook().url + (thread ? `?thread_id=${thread.id}` : ""),
        }
      : { type: "channel", channelId: (thread ?? parent).id };
    const { id: destinationId } = await api.create("destinations", { name: "there", ...where });
    expect(
      (await api.call("POST", "/feeds", { name: "alerts", destinationId })).status,
    ).toBeLessThan(300);

    await show(alertGroup("Disk"));
    const shownIn = parent.threads[0] ?? parent;
    expect(buttonsOn(shownIn.messages[0]!)).toEqual(
      place.startsWith("webhook") ? [] : ["Acknowledge", "Mute 1 h"],
    );
    shownIn.archived = shownIn !== parent;
    await show(alertGroup("Disk", { until: 1 }));
    expect([statesIn(shownIn), shownIn.archived]).toEqual([["Resolved"], false]);
    if (place === "forum") expect(parent.threads.map(({ name }) => name)).toEqual(["Disk"]);
  },
);

test("a deleted forum post is started again, and the forum keeps working", async () => {
  const { guild, admin, show } = await newSender(bot);
  const forum = guild.addChannel("forum", { type: "forum" });
  await admin.run("feed", { name: "alerts", channel: forum });
  await show(alertGroup("Disk"));
  forum.threads[0]!.delete();
  await show(alertGroup("Disk", { until: 1 }));
  expect(forum.threads.map(statesIn)).toEqual([["Resolved"]]);
});

test("an edit whose embed Discord drops is reported, and made again once it can be", async () => {
  const { channel, show, send, admin } = await newAlertFeed(bot);
  await show(alertGroup("Disk"));
  channel.deny("EmbedLinks");
  await send(alertGroup("Disk", { until: 1 }));
  await expect.poll(async () => (await admin.run("status")).text).toContain("I lack Embed Links");
  channel.allow("EmbedLinks");
  await expect.poll(() => statesIn(channel), PATIENT).toEqual(["Resolved"]);
});

test("a test looks like an incident, but changes no real one", async () => {
  const { channel, admin, api } = await newAlertFeed(bot);
  await admin.run("test", { filter: "alerts" });
  await admin.run("test", { filter: "alerts" });
  await channel.waitForMessages(2);
  expect(statesIn(channel)).toEqual(["Firing", "Firing"]);
  expect((await api.get("/incidents")).data).toEqual([]);
});

describe.skipIf(process.platform === "win32")("as time passes", () => {
  test.each([true, false])(
    "an end after 15 minutes gets a silent note (may reply: %s)",
    async (mayReply) => {
      const { bot, skipTo } = await startWithClock();
      const { channel, show, admin } = await newAlertFeed(bot);
      channel[mayReply ? "allow" : "deny"]("ReadMessageHistory");
      await show(alertGroup("Disk"));
      expect((await admin.run("status")).text.includes("Read Message History")).toBe(!mayReply);
      await skipTo(16);
      await show(alertGroup("Disk", { until: 16 }));
      const [message, note] = await channel.waitForMessages(2);
      expect(note).toMatchObject({ pings: [], repliesTo: mayReply ? message!.id : undefined });
      expect(note!.flags & SILENT).toBe(SILENT);
      expect(note!.content).toMatch(new RegExp(`Resolved\\*\\* after 16m.*${message!.id}`));
      await show(alertGroup("Disk", { until: 16 }));
      expect(channel.messages).toHaveLength(2);
    },
  );

  test("a key expires, so that a much later event starts a new message", async () => {
    const { bot, skipTo } = await startWithClock({ RETENTION: "4s" });
    const { channel, show, api } = await newAlertFeed(bot);
    await show(alertGroup("Disk"));
    await skipTo(31 * 24 * 60);
    await expect.poll(async () => (await api.get("/incidents")).data, PATIENT).toEqual([]);
    await show(alertGroup("Disk"));
    expect(statesIn(channel)).toEqual(["Firing", "Firing"]);
  });
});

test("a board in an archived thread is edited, not posted again", async () => {
  const { guild, admin, send } = await newSender(await startBot());
  const thread = guild.addChannel("top", { type: "thread" });
  await admin.run("filter create", { name: "all" });
  await admin.run("board create", { name: "top", filter: "all", channel: thread });
  await thread.waitForMessages(1);
  thread.archived = true;
  await send(alertGroup("Disk"));
  await expect.poll(() => JSON.stringify(thread.messages[0]!.embeds), PATIENT).toContain("Disk");
  expect(thread.messages).toHaveLength(1);
  expect(statusOf(thread.messages[0])).toBeUndefined();
});
