import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { linesIn, newGuild, sharedBot, startBot, victimsIn } from "../support/harness.js";
import {
  alertGroup,
  buttonsOn,
  newAlertFeed,
  PATIENT,
  pingsIn,
  statesIn,
  statusOf,
} from "../support/incidents.js";

const bot = await sharedBot();

async function withStaff(options: Record<string, string> = {}) {
  const feed = await newAlertFeed(bot, options);
  const { guild, admin, channel } = feed;
  const [staff, log] = [guild.addRole("staff"), guild.addChannel("log")];
  await admin.run("moderators", { role: staff });
  await admin.run("notify", { channel: log });
  return { ...feed, staff, log, moderator: guild.member({ channel, roles: [staff] }) };
}

test("Acknowledge writes who and when, once, and is told to the admins", async () => {
  const { channel, show, moderator, admin, log } = await withStaff();
  await show(alertGroup("Disk"));
  const [message] = channel.messages;
  const asSeen = structuredClone(message!);
  expect(await moderator.press("Acknowledge", asSeen)).toMatchObject({
    ephemeral: true,
    text: expect.stringContaining("You acknowledged"),
  });
  expect((await admin.press("Acknowledge", asSeen)).text).toContain(`<@${moderator.id}> already`);
  await show(alertGroup("Disk"));
  expect(statusOf(message)).toMatch(new RegExp(`Acknowledged by <@${moderator.id}> <t:\\d+:f>`));
  expect(buttonsOn(message!)).toEqual(["Mute 1 h"]);
  expect(linesIn(log)).toEqual([
    expect.stringContaining(`<@${moderator.id}> acknowledged **Disk**`),
  ]);
  expect((await moderator.run("/mod incidents")).text).toMatch(
    new RegExp(`Disk.*acknowledged by.*${message!.id}`),
  );
  expect((await admin.run("history")).text).toContain("acknowledged");
});

test("anybody else gets a private refusal, and nothing changes", async () => {
  const { guild, channel, show, log, admin, staff, moderator } = await withStaff();
  await show(alertGroup("Disk"));
  const before = structuredClone(channel.messages);
  await admin.run("moderators", { role: staff, remove: true });
  for (const user of [guild.member({ channel }), moderator]) {
    const replies = [
      await user.press("Acknowledge", channel.messages[0]!),
      await user.press("Mute 1 h", channel.messages[0]!),
      await user.run("/mod incidents"),
      await user.run("/mod mute", { filter: "alerts" }),
    ];
    for (const reply of replies)
      expect(reply).toMatchObject({
        ephemeral: true,
        text: expect.stringContaining("Only moderators"),
      });
    expect(await user.autocomplete("/mod mute", { filter: "" }, "filter")).toEqual([]);
  }
  expect([channel.messages, log.messages]).toEqual([before, []]);
});

test("a moderator cannot configure, make keys or see secrets", async () => {
  const { moderator, staff } = await withStaff();
  for (const [command, options] of [
    ["key create", {}],
    ["dashboard", {}],
    ["source show", { source: "alertmanager" }],
    ["moderators", { role: staff }],
  ] as const)
    expect((await moderator.run(command, options)).text).toContain("needs Manage Server");
});

test("a role for one source reaches no other, and goes with its source", async () => {
  const { channel, show, admin, staff, moderator } = await withStaff();
  await admin.run("source add", { name: "dayz", provider: "cftools" });
  await admin.run("moderators", { role: staff, source: "dayz" });
  await show(alertGroup("Disk"));
  expect((await moderator.press("Acknowledge", channel.messages[0]!)).text).toContain(
    "does not cover",
  );
  expect((await moderator.run("/mod mute", { filter: "alerts" })).text).toContain("does not cover");
  expect((await moderator.run("/mod incidents")).text).toBe("No incident is open.");
  const question = await admin.run("source remove", { source: "dayz" });
  expect(question.text).toContain("1 moderator role");
  await question.click(buttonsOn(question as never)[0]!);
  expect((await admin.run("moderators")).text).toContain("No role moderates");
});

test("an unacknowledged incident pings again three times, and an acknowledged or ended one does not", async () => {
  const { channel, show, send, moderator } = await withStaff({ remind: "2s" });
  await show(alertGroup("Taken"));
  await moderator.press("Acknowledge", channel.messages[0]!);
  await show(alertGroup("Over"));
  await send(alertGroup("Over", { until: 1 }));
  await show(alertGroup("Ignored"));
  await channel.waitForMessages(6, 30_000);
  await sleep(3500);
  expect(
    channel.messages
      .slice(3)
      .map(({ content, pings }) => [content.includes("Ignored"), pings.length]),
  ).toEqual(Array(3).fill([true, 1]));
});

test("Mute 1 h mutes only that incident, whose end still shows", async () => {
  const { channel, show, moderator, admin, log } = await withStaff();
  await show(alertGroup("Disk"));
  await moderator.press("Mute 1 h", channel.messages[0]!);
  for (const alert of [{ until: 1 }, { from: 2 }]) await show(alertGroup("Disk", alert));
  expect((await admin.run("why")).text).toContain("was muted");
  await show(alertGroup("Memory"));
  expect([statesIn(channel), pingsIn(channel)]).toEqual([
    ["Resolved", "Firing"],
    [1, 1],
  ]);

  await moderator.run("/mod unmute", { filter: "alerts", who: "disk" });
  await show(alertGroup("Disk", { from: 2 }));
  expect(pingsIn(channel)).toEqual([1, 1, 1]);
  expect(linesIn(log).join()).toMatch(/muted \*\*Disk.* for 1h.*unmuted/);
});

test("a player is muted by button or by name, on a feed that has no incidents", async () => {
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("feed", { name: "kills" });
  await admin.run("style mention", { filter: "kills", buttons: "mute" });
  const shoot = (murderer: string, n: number) =>
    send("player.kill", kill({ murderer, murderer_id: `id of ${murderer}`, victim: `v${n}` }));
  await shoot("Ada", 0);
  await admin.press("Mute 1 h", (await channel.waitForMessages(1))[0]!);
  await admin.run("/mod mute", { filter: "kills", who: "bo" });
  for (const [n, name] of ["Ada", "Bo", "Cy"].entries()) await shoot(name, n + 1);
  await admin.run("/mod unmute", { filter: "kills", who: "Ada" });
  await shoot("Ada", 4);
  await expect.poll(() => victimsIn(channel), PATIENT).toEqual([0, 3, 4]);
});

test("a moderator's mute lasts a day at most, and leaves an admin's longer one alone", async () => {
  const { moderator, admin, api } = await withStaff();
  const muted = async () => (await api.get("/filters")).data[0].muted;
  expect((await moderator.run("/mod mute", { filter: "alerts", for: "2d" })).text).toContain(
    "a day at most",
  );
  expect(await muted()).toBeUndefined();
  await admin.run("filter mute", { filter: "alerts" });
  expect((await moderator.run("/mod mute", { filter: "alerts" })).text).toContain("has no end");
  expect((await moderator.run("/mod unmute", { filter: "alerts" })).text).toContain(
    "only an admin",
  );
  expect(await muted()).toBe(true);
});

test("a mute takes no undo step, and an undo leaves it in place", async () => {
  const { admin, api } = await newAlertFeed(bot, { delay: "5m" });
  await admin.run("filter mute", { filter: "alerts" });
  expect((await admin.run("undo")).text).toContain("delay");
  const [filter] = (await api.get("/filters")).data;
  expect([filter.muted, filter.delay]).toEqual([true, undefined]);
});

test("a mute survives reconciling, unless the file names it", async () => {
  const own = await startBot();
  const guild = own.discord.addGuild();
  const admin = guild.admin();
  const file = join(own.relay.folder, "relay.yaml");
  const write = (spec: object) =>
    writeFileSync(
      file,
      JSON.stringify({
        apiVersion: "eventrelay.io/v1alpha1",
        kind: "WebhookFilter",
        metadata: { name: "kills" },
        spec,
      }),
    );
  const shown = async () => (await admin.run("filter show", { filter: "kills" })).text;
  write({});
  await own.relay.restart("SIGTERM", ["--config", file, "--workspace", guild.id]);
  expect((await admin.run("filter mute", { filter: "kills", for: "2h" })).text).not.toContain("⚠️");
  write({ delay: "7m" });
  await expect.poll(shown).toContain("wait 7m");
  expect(await shown()).toContain("It is muted");

  write({ muted: false });
  await expect.poll(shown).not.toContain("It is muted");
  expect((await admin.run("filter mute", { filter: "kills" })).text).toContain('sets "muted"');
  write({ muted: true });
  await expect.poll(shown).toContain("It is muted");
  write({});
  await expect.poll(shown).not.toContain("It is muted");
});
