import { expect, test } from "vitest";
import {
  chooseNotices,
  EMPTY_NOTICE_HISTORY,
  type Problem,
} from "../src/features/notices/notice-policy.js";
import { parseNoticeState, serializeNoticeState } from "../src/features/notices/notice-state.js";
import { kill, SECRET } from "./support/cftools.js";
import type { Channel } from "./support/discord/index.js";
import { linesIn, newFeed, range, sharedBot, startBot } from "./support/harness.js";

const shared = await sharedBot();

async function watchedFeed(bot = shared) {
  const feed = await newFeed(bot);
  const staff = feed.guild.addChannel("staff");
  await feed.admin.run("notify", { channel: staff });
  return { ...feed, staff };
}

const told = (staff: Channel) => expect.poll(() => linesIn(staff));

test("reports a paused channel with its remedy, and its end", async () => {
  const { channel, admin, staff, send } = await watchedFeed();
  channel.deny("EmbedLinks");
  for (const _ of range(5)) await send("player.kill", kill());
  await told(staff).toEqual([
    expect.stringMatching(`<#${channel.id}>: posting is paused.*Embed Links`),
  ]);
  expect((await admin.run("why")).text).toContain("player.kill");
  channel.allow("EmbedLinks");
  await told(staff).toEqual([expect.anything(), expect.stringContaining("no longer held up")]);
});

test("reports failed deliveries once, and that a replay has cleared them", async () => {
  const { admin, staff, send } = await watchedFeed();
  shared.discord.refuseWhen((body) => JSON.stringify(body).includes("Rude"));
  for (const _ of range(3)) await send("player.kill", kill({ victim: "Rude" }));
  await told(staff).toEqual([expect.stringMatching(/deliveries have failed. AutoMod/)]);
  shared.discord.clearFaults();
  await admin.run("replay");
  await told(staff).toEqual([expect.anything(), expect.stringContaining("no failed deliveries")]);
});

test("reports a sender that keeps being refused, without a secret, until it is taken", async () => {
  const { staff, send } = await watchedFeed();
  for (const _ of range(4)) await send("player.kill", kill(), { secret: "the-wrong-one" });
  await told(staff).toEqual([expect.stringMatching(/dayz.*keeps being refused.*source secret/)]);
  await send("player.kill", kill());
  await told(staff).toEqual([expect.anything(), expect.stringContaining("no longer refused")]);
  expect(JSON.stringify(staff.messages)).not.toMatch(new RegExp(`${SECRET}|the-wrong-one`));
});

test("reports a quota nearly used, and not again after a restart", async () => {
  const bot = await startBot({ env: { WORKSPACE_QUOTA: "1mb" } });
  const { channel, staff, send } = await watchedFeed(bot);
  for (const _ of range(18)) await send("player.kill", kill({ padding: "x".repeat(50_000) }));
  await told(staff).toEqual([expect.stringMatching(/nearly used.*WORKSPACE/)]);
  await bot.relay.restart();
  channel.delete();
  await send("player.kill", kill());
  await told(staff).toEqual([expect.anything(), expect.stringMatching(/#killfeed.*was deleted/)]);
  expect(JSON.stringify(staff.messages[1])).not.toContain("quota");
});

test("setup and status point to it until it is on, and unbinding does not turn it off", async () => {
  const { admin, channel } = await newFeed(shared);
  expect((await admin.run("setup", { provider: "ssh" })).text).toContain("/relay notify");
  expect((await admin.run("status")).text).toContain("/relay notify");
  await admin.run("notify");
  await admin.run("unbind");
  expect((await admin.run("status")).text).toContain(`<#${channel.id}> gets my reports of trouble`);
  await admin.run("notify", { off: true });
  expect((await admin.run("status")).text).not.toContain(channel.id);
});

test("the notice state keeps the field names that released builds stored", () => {
  const stored = {
    told: {
      open: { paused: { about: [{ name: "feed" }], saysAtEnd: "fine again", extent: "3", at: 5 } },
      starts: { paused: [5] },
      messages: [5],
    },
    forgiven: { dayz: 2 },
  };
  const state = parseNoticeState(JSON.stringify(stored));
  expect(state.history.active.paused).toMatchObject({ endText: "fine again", reportedAt: 5 });
  expect(JSON.parse(serializeNoticeState(state))).toEqual(stored);
});

const problem = (key: string): Problem => ({
  key,
  about: [{ name: key }],
  says: "bad",
  endText: "good",
});

test("tells of fifty alike in one line, and of one that flaps twice an hour", () => {
  const { notices } = chooseNotices(EMPTY_NOTICE_HISTORY, range(50).map(String).map(problem), 0);
  expect(notices.map(({ about }) => about.length)).toEqual([50]);

  let state = EMPTY_NOTICE_HISTORY;
  const said = range(1700).flatMap((tick) => {
    const next = chooseNotices(state, tick % 2 ? [] : [problem("a")], tick * 2000);
    state = next.history;
    return next.notices.map(({ says }) => says);
  });
  expect(said).toEqual(["bad", "good", "bad", "good"]);
});
