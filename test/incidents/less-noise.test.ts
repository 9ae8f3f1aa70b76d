import { expect, test } from "vitest";
import { newApiGuild } from "../support/api.js";
import { kill } from "../support/cftools.js";
import { embedsIn, newGuild, range, sharedBot, victimsIn } from "../support/harness.js";
import {
  alertGroup,
  newAlertFeed,
  newSender,
  PATIENT,
  pingsIn,
  SILENT,
  statesIn,
} from "../support/incidents.js";

const bot = await sharedBot();

/** A window in UTC that begins and ends this many hours from now. */
const hoursFromNow = (...hours: number[]) =>
  `${hours.map((hour) => new Date(Date.now() + hour * 3_600_000).toISOString().slice(11, 16)).join("-")} UTC`;

async function newKillFeed(options: Record<string, string> = {}) {
  const feed = await newGuild(bot);
  await feed.admin.run("feed", { name: "kills" });
  if (Object.keys(options).length > 0)
    await feed.admin.run("filter edit", { filter: "kills", ...options });
  return {
    ...feed,
    shoot: (n: number, fields = {}) =>
      feed.send("player.kill", kill({ victim: `v${n}`, ...fields })),
  };
}

test("collect makes one digest of each window", async () => {
  const { channel, shoot, admin } = await newKillFeed({ collect: "3s" });
  for (const n of range(12)) await shoot(n);
  expect((await admin.run("why")).text).toContain("Collected");
  await channel.waitForMessages(1);
  for (const n of range(2, 12)) await shoot(n);
  await channel.waitForMessages(2);
  expect(victimsIn(channel)).toEqual(range(14));
  expect(embedsIn(channel).map(({ footer }) => footer?.text)).toEqual([
    "12 events in 3s, oldest first",
    "2 events in 3s, oldest first",
  ]);
});

test("quiet hours post silently and without pings, and end with off", async () => {
  const { channel, show, admin } = await newAlertFeed(bot, { "quiet-hours": hoursFromNow(-1, 1) });
  await show(alertGroup("A"));
  await admin.run("filter edit", { filter: "alerts", "quiet-hours": hoursFromNow(1, -1) });
  await show(alertGroup("B"));
  await admin.run("filter edit", { filter: "alerts", "quiet-hours": "off" });
  await show(alertGroup("C"));
  expect(pingsIn(channel)).toEqual([0, 1, 1]);
  expect(channel.messages.map(({ flags }) => flags & SILENT)).toEqual([SILENT, 0, 0]);
});

test.each([
  ["during", [0]],
  ["not_during", [1]],
])("event.time %s a window is a rule", async (operator, shown) => {
  const { channel, shoot, admin } = await newKillFeed();
  const rule = { filter: "kills", field: "event.time", operator };
  await admin.run("rule add", { ...rule, value: hoursFromNow(-1, 1) });
  await shoot(0);
  await admin.run("rule edit", { filter: "kills", rule: "1", value: hoursFromNow(1, 2) });
  await shoot(1);
  await admin.run("rule remove", { filter: "kills", rule: "1" });
  await shoot(2);
  await expect.poll(() => victimsIn(channel), PATIENT).toEqual([...shown, 2]);
});

test("a rule on the time that could never match is refused, with the one that does", async () => {
  const { admin, api } = await newAlertFeed(bot);
  for (const field of ["event.hour", "event.weekday", "event.time"]) {
    const rule = { field, operator: "gt", value: "22" };
    expect((await admin.run("rule add", { filter: "alerts", ...rule })).text).toContain("during");
    expect((await api.call("POST", "/filters", { name: "late", conditions: [rule] })).status).toBe(
      400,
    );
  }
});

test("cooldownPer names what a cooldown is about", async () => {
  const { channel, shoot, admin } = await newKillFeed({ cooldown: "1h", "cooldown-per": "Weapon" });
  for (const [n, weapon] of ["M4", "M4", "Mosin"].entries())
    await shoot(n, { weapon, murderer_id: `id${n}` });
  await expect.poll(() => victimsIn(channel), PATIENT).toEqual([0, 2]);
  expect(
    (await admin.run("filter edit", { filter: "kills", "cooldown-per": "wepon" })).text,
  ).toContain('Did you mean "weapon"');
});

test("without updateBy, a cooldown holds back repeats but no change of state", async () => {
  const { admin, channel, show } = await newSender(bot);
  await admin.run("filter create", { name: "all", channel });
  await admin.run("filter edit", { filter: "all", cooldown: "1h" });
  for (const alert of [{}, {}, { until: 1 }, { until: 1 }, { from: 2 }])
    await show(alertGroup("Disk", alert));
  expect(embedsIn(channel).map(({ title }) => title)).toEqual([
    "Firing: Disk",
    "Resolved: Disk",
    "Firing: Disk",
  ]);
  expect(statesIn(channel)).toEqual([undefined, undefined, undefined]);
});

test.each([
  [{ remind: "5m" }, "Set updateBy"],
  [{ cooldownPer: "host" }, "Set a cooldown"],
  [{ collect: "5m", updateBy: "id" }, "Turn off collect"],
  [{ collect: "5m", style: { buttons: true } }, "cannot have buttons"],
  [{ updateBy: "auto, id" }, "either"],
  [{ updateBy: "a..b" }, "not a field path"],
  [{ quietHours: "at night" }, "not a time window"],
  [{ style: { buttons: ["explode"] } }, "acknowledge, lookup, watch, mute"],
])("%j is refused", async (options, remedy) => {
  const { api } = await newApiGuild(bot);
  const { status, body } = await api.call("POST", "/filters", { name: "odd", ...options });
  expect([status, body.message]).toEqual([400, expect.stringContaining(remedy)]);
});

test("the new settings come back from an export as they were", async () => {
  const { admin, guild, api } = await newAlertFeed(bot, {
    remind: "15m",
    cooldown: "1m",
    "cooldown-per": "groupKey",
    "quiet-hours": "22-7 europe/berlin",
  });
  await admin.run("moderators", { role: guild.addRole("staff"), source: "alertmanager" });
  const yaml = (await api.get("/export")).yaml;
  for (const line of [
    "updateBy: auto",
    "remind: 15m",
    "cooldownPer: groupKey",
    "quietHours: 22:00-07:00 Europe/Berlin",
    "buttons: true",
    "kind: RelayModerator",
  ])
    expect(yaml).toContain(line);
  const before = (await api.get("/filters")).data;
  expect(
    (await api.call("POST", "/apply", { files: [{ name: "relay.yaml", text: yaml }] })).status,
  ).toBe(200);
  expect((await api.get("/filters")).data).toMatchObject(before);
});
