// The feeds `alerts` and `critical` in one channel, where both bring a critical alert to one message.
import { expect, test } from "vitest";
import type { Channel } from "../support/discord/index.js";
import { sharedBot } from "../support/harness.js";
import { alertGroup, buttonsOn, newAlertFeed, PATIENT, pingsIn } from "../support/incidents.js";

const bot = await sharedBot();
const CRITICAL = { severity: "critical" };

async function withBothFeeds(forAlerts = {}, forCritical = {}) {
  const feed = await newAlertFeed(bot, forAlerts);
  const pager = feed.guild.addRole("pager", { mentionable: true });
  await feed.admin.run("feed", { name: "critical" });
  await feed.admin.run("style mention", { filter: "critical", role: pager });
  await feed.admin.run("filter edit", { filter: "critical", digest: true, ...forCritical });
  return { ...feed, pagerPing: `<@&${pager.id}>`, onCallPing: `<@&${feed.onCall.id}>` };
}

const firstReminderPings = ({ messages }: Channel) =>
  messages.find(({ content }) => content.includes("⏰"))?.pings.toSorted();

test("a filter reminds after a repeat that only the other filter passed", async () => {
  const { show, channel, pagerPing } = await withBothFeeds({}, { remind: "3s", cooldown: "1h" });
  await show(alertGroup("Disk", CRITICAL));
  await show(alertGroup("Disk", CRITICAL));
  await expect.poll(() => firstReminderPings(channel), PATIENT).toEqual([pagerPing]);
});

test("one reminder pings the roles of both filters", async () => {
  const feeds = await withBothFeeds({ remind: "2s" }, { remind: "1h" });
  await feeds.show(alertGroup("Disk", CRITICAL));
  await expect
    .poll(() => firstReminderPings(feeds.channel), PATIENT)
    .toEqual([feeds.onCallPing, feeds.pagerPing].sort());
});

test("one filter's quiet hours do not put off the other's reminder", async () => {
  const quiet = { remind: "1s", "quiet-hours": "00:00-24:00" };
  const { show, channel, pagerPing } = await withBothFeeds(quiet, { remind: "4s" });
  await show(alertGroup("Disk", CRITICAL));
  await expect.poll(() => firstReminderPings(channel), PATIENT).toEqual([pagerPing]);
});

test("a repeat after an unmute is an edit, because the other filter has posted the alert", async () => {
  const { admin, show, channel } = await withBothFeeds();
  await admin.run("/mod mute", { filter: "alerts" });
  await show(alertGroup("Disk", CRITICAL));
  await admin.run("/mod unmute", { filter: "alerts" });
  await show(alertGroup("Disk", CRITICAL));
  expect(pingsIn(channel)).toEqual([1]);
});

test("what got worse during a mute of both filters is news at the next repeat", async () => {
  const { admin, show, channel } = await withBothFeeds();
  await show(alertGroup("Disk"));
  for (const filter of ["alerts", "critical"]) await admin.run("/mod mute", { filter });
  const worse = alertGroup("Disk", {}, { ...CRITICAL, from: 1 });
  await show(worse);
  await admin.run("/mod unmute", { filter: "critical" });
  await show(worse);
  expect(channel.messages).toHaveLength(2);
  expect(pingsIn(channel)[1]).toBe(1);
});

test("a repeat after an unmute pings if the other filter's post pinged nobody", async () => {
  const { admin, show, channel, pagerPing } = await withBothFeeds();
  await admin.run("style reset", { filter: "alerts" });
  await admin.run("/mod mute", { filter: "critical" });
  await show(alertGroup("Disk", CRITICAL));
  await admin.run("/mod unmute", { filter: "critical" });
  await show(alertGroup("Disk", CRITICAL));
  expect(channel.messages.flatMap(({ pings }) => pings)).toEqual([pagerPing]);
});

test("a message keeps a filter's buttons after a repeat that only the other filter passed", async () => {
  const { admin, show, channel } = await withBothFeeds({}, { cooldown: "1h" });
  await admin.run("style reset", { filter: "alerts" });
  await show(alertGroup("Disk", CRITICAL));
  await show(alertGroup("Disk", CRITICAL));
  expect(buttonsOn(channel.messages[0]!)).toEqual(["Acknowledge", "Mute 1 h"]);
});
