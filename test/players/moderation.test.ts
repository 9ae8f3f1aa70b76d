import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parsePastTime } from "../../commands/mod/typed-times.js";
import { TestClock } from "../support/clock.js";
import { ADA, BO, boardsIn, CY, newCommunity, player } from "../support/community.js";
import { linesIn, sharedBot, startBot } from "../support/harness.js";
import { buttonsOn, PATIENT, pingsIn } from "../support/incidents.js";
import { playerDirectory } from "./both-stores.js";

const bot = await sharedBot();
const HOUR = 3_600_000;

playerDirectory(() => ({}));

const namesIn = (text: string) => [...text.matchAll(/^- \*\*(.+?)\*\*/gm)].map(([, name]) => name);

test("a moderator sees only the sources of their role, and a member sees none", async () => {
  const { eu, ru, admin, staff, moderator, member, lookUp } = await newCommunity(bot);
  await admin.run("moderators", { role: staff, source: "eu" });
  await Promise.all([eu.kill(ADA, BO), ru.kill(ADA, CY), ru.join(CY)]);
  expect(await lookUp("Ada")).toMatch(/1 kill.*Bo/s);
  expect(await lookUp("Ada")).not.toMatch(/Cy|\*\*ru\*\*/);
  for (const who of ["Cy", CY.id, CY.steamId])
    expect(await lookUp(who)).toContain("seen no player");
  expect(await lookUp("Ada", { source: "ru" })).toMatch(/no source/i);
  expect(await moderator.autocomplete("/mod lookup", { who: "cy" }, "who")).toEqual([]);
  expect((await moderator.run("/mod online")).text).toContain("0 players");
  expect((await moderator.run("/mod hide", { who: "Cy" })).text).toContain("seen no player");
  expect((await moderator.run("/mod forget", { who: "Ada" })).text).toContain("Manage Server");

  expect((await member.run("/mod lookup", { who: "Ada" })).text).toContain("Only moderators");
  expect(await member.autocomplete("/mod lookup", { who: "a" }, "who")).toEqual([]);
});

test("a leave, a restart, a join elsewhere or eight idle hours end a session, and the past can be asked for", async () => {
  const clock = new TestClock();
  const own = await startBot({ env: clock.relayEnv });
  const { eu, ru, moderator } = await newCommunity(own);
  const online = async (options = {}) =>
    namesIn((await moderator.run("/mod online", options)).text).sort();
  for (const each of [ADA, BO, CY]) await eu.join(each);
  await clock.step(own.relay.program, HOUR);
  await eu.leave(ADA);
  await ru.join(BO);
  expect([await online(), await online({ source: "eu" })]).toEqual([["Bo", "Cy"], ["Cy"]]);
  await eu.send("gameserver.downtime", {});
  expect(await online()).toEqual(["Bo"]);
  expect(await online({ at: "30m", source: "eu" })).toEqual(["Ada", "Bo", "Cy"]);
  expect(await online({ at: "2h" })).toEqual([]);
  await clock.step(own.relay.program, 10 * HOUR);
  expect(await online()).toEqual([]);
  for (const at of ["teatime", "2024-02-30 10:00", "2024-13-01"])
    expect((await moderator.run("/mod online", { at })).text).toContain("is not a time");
});

test.each([
  ["9pm", "2026-03-13T21:00Z"],
  ["12:15 AM Europe/Berlin", "2026-03-13T23:15Z"],
  ["2026-03-01 9.30pm America/Chicago", "2026-03-02T03:30Z"],
])("the time of a report can be typed as %s", (typed, time) => {
  expect(parsePastTime(typed, Date.parse("2026-03-14T12:00Z"))).toBe(Date.parse(time));
});

test("a player who is unseen for a year is dropped, and no address outlives its event", async () => {
  const clock = new TestClock();
  const own = await startBot({ env: { ...clock.relayEnv, RETENTION: "2s" } });
  const { eu, api } = await newCommunity(own);
  const names = async () => (await api.get("/players")).data.map(({ name }: never) => name);
  await eu.join(ADA);
  await clock.step(own.relay.program, 200 * 24 * HOUR);
  await eu.join(BO);
  expect(await names()).toEqual(["Bo", "Ada"]);
  await clock.step(own.relay.program, 366 * 24 * HOUR);
  await expect.poll(names, PATIENT).toEqual(["Bo"]);
  await expect.poll(async () => (await api.get("/events")).data, PATIENT).toEqual([]);

  expect((await own.relay.run(["backup", "copy.db"])).code).toBe(0);
  const backup = readFileSync(join(own.relay.folder, "copy.db"), "latin1");
  expect(backup).toContain(BO.id);
  expect(backup).not.toContain(BO.address);
});

test("a suspect who is listed by Steam id is seen when they kill", async () => {
  const { eu, admin, channel } = await newCommunity(bot);
  await admin.run("feed", { name: "watch-list" });
  await admin.run("list add", { list: "watch-list", value: ADA.steamId });
  await eu.kill(BO, CY);
  await eu.join(ADA);
  await eu.kill(ADA, BO);
  await channel.waitForMessages(2);
  expect(linesIn(channel)).toEqual([
    expect.stringMatching(/Ada.*joined/),
    expect.stringMatching(/Ada.*killed.*Bo/),
  ]);
  expect((await admin.run("why")).text).toMatch(/✅.*watch-list/);
});

test("a watch keeps its author and note, and ends when it expires", async () => {
  const { eu, admin, api, moderator, lookUp, channel } = await newCommunity(bot);
  await eu.join(ADA);
  const reply = await moderator.run("/mod watch", { who: "Ada", note: "ESP, *twice*", for: "4s" });
  expect(reply.text).toContain("/relay feed name:watch-list");
  await admin.run("feed", { name: "watch-list" });
  const note = new RegExp(`watch list.*<@${moderator.id}>.*ESP, \\\\\\*twice`);
  expect(await lookUp("Ada")).toMatch(note);
  expect((await admin.run("list show", { list: "watch-list" })).text).toContain("ESP");
  await eu.kill(ADA, BO);
  await channel.waitForMessages(1);

  await expect.poll(async () => (await api.get("/lists")).data[0].entries, PATIENT).toEqual([]);
  expect(await lookUp("Ada")).not.toContain("watch list");
  expect((await moderator.run("/mod unwatch", { who: "Ada" })).text).toContain("not on the watch");
  expect((await moderator.run("/mod watch", { who: "Adda" })).text).toContain("seen no player");
});

test("the watch list cools down per listed player, and pings only on a join", async () => {
  const { eu, admin, moderator, staff, channel } = await newCommunity(bot);
  await eu.kill(ADA, BO);
  for (const who of ["Ada", "Bo"]) await moderator.run("/mod watch", { who });
  await admin.run("feed", { name: "watch-list" });
  const { text } = await admin.run("style mention", { filter: "watch-list", role: staff });
  expect(text).toContain("only for `user.join`");
  await admin.run("filter edit", { filter: "watch-list", cooldown: "30m" });
  await eu.kill(CY, ADA);
  await eu.kill(CY, BO);
  await eu.kill(CY, BO);
  await eu.join(ADA);
  await channel.waitForMessages(3);
  expect(linesIn(channel).filter((line) => line.includes("**"))).toEqual([
    expect.stringMatching(/Cy.*killed.*Ada/),
    expect.stringMatching(/Cy.*killed.*Bo/),
    expect.stringMatching(/Ada.*joined/),
  ]);
  expect(pingsIn(channel)).toEqual([0, 0, 1]);
});

test("the buttons of the staff feeds and the watch list act on the player of the post", async () => {
  const { eu, admin, guild, moderator, member, channel } = await newCommunity(bot);
  const watched = guild.addChannel("watched");
  await admin.run("feed", { name: "staff" });
  await admin.run("feed", { name: "watch-list", channel: watched });
  await eu.kill(ADA, BO);
  const [post] = await channel.waitForMessages(1);
  expect(buttonsOn(post!)).toEqual(["Look up", "Watch"]);
  expect((await member.press("Look up", post!)).text).toContain("Only moderators");
  expect(await moderator.press("Look up", post!)).toMatchObject({
    ephemeral: true,
    text: expect.stringMatching(/^### Ada/),
  });
  expect((await moderator.press("Watch", post!)).text).toContain("**Ada** is on the watch list");
  expect((await admin.press("Watch", post!)).text).toContain("already");

  await eu.kill(CY, ADA);
  const [sighted] = await watched.waitForMessages(1);
  expect(buttonsOn(sighted!).sort()).toEqual(["Look up", "Mute 1 h"]);
  expect((await moderator.press("Look up", sighted!)).text).toMatch(/^### Ada/);
  expect((await moderator.press("Mute 1 h", sighted!)).text).toContain("Ada");
  await eu.kill(ADA, CY);
  expect((await admin.run("why")).text).toMatch(/watch-list.*muted/s);
});

test("list add says when no such player was seen", async () => {
  const { eu, admin } = await newCommunity(bot);
  await admin.run("feed", { name: "watch-list" });
  await eu.join(ADA);
  const add = async (value: string) =>
    (await admin.run("list add", { list: "watch-list", value })).text;
  expect(await add("Ada suspected ESP, reported by Bo")).toMatch(/no such player.*\/mod watch/s);
  expect(await add("ada")).not.toContain("no such player");
});

test("a moderator can neither read nor change what is noted about another source's player", async () => {
  const { eu, ru, admin, guild, channel, staff, moderator, lookUp } = await newCommunity(bot);
  const ruStaff = guild.addRole("ru staff");
  const colleague = guild.member({ channel, roles: [ruStaff] });
  await admin.run("moderators", { role: staff, source: "eu" });
  await admin.run("moderators", { role: ruStaff, source: "ru" });
  await Promise.all([eu.join(ADA), ru.kill(ADA, CY)]);
  await colleague.run("/mod watch", { who: "Cy", note: "duping" });
  for (const [command, more] of [["watch"], ["watch", { note: "fine" }], ["unwatch"]] as const) {
    const { text } = await moderator.run(`/mod ${command}`, { who: CY.id, ...more });
    expect(text).toContain("Ask an admin");
    expect(text).not.toContain("duping");
  }
  expect((await colleague.run("/mod lookup", { who: "Cy" })).text).toContain("duping");
  await moderator.run("/mod watch", { who: BO.steamId });
  expect((await moderator.run("/mod unwatch", { who: BO.steamId })).text).toContain("is off");

  await colleague.run("/mod hide", { who: "Ada" });
  expect(await lookUp("Ada")).not.toContain("Hidden");
  expect((await colleague.run("/mod lookup", { who: "Ada" })).text).toContain("Hidden");
});

test("a note stays its author's when a colleague sets only the expiry", async () => {
  const { eu, admin, moderator } = await newCommunity(bot);
  await eu.join(ADA);
  const watch = async (options: object) =>
    (await admin.run("/mod watch", { who: "Ada", ...options })).text;
  await moderator.run("/mod watch", { who: "Ada", note: "ESP" });
  expect(await watch({ for: "1d" })).toMatch(new RegExp(`<@${moderator.id}>, until .*: ESP`));
  expect(await watch({ note: "aimbot" })).toContain(`<@${admin.id}>`);
  expect(await watch({ note: "x".repeat(501) })).toContain("at most 500 characters");
});

test("a name that looks like another player's id does not turn a command on that player", async () => {
  const { eu, admin, moderator, lookUp } = await newCommunity(bot);
  const impostors = [player(`Evil (${ADA.id})`), player(ADA.steamId)];
  for (const each of [ADA, player(ADA.id), player(`Odd (${BO.id})`), ...impostors])
    await eu.join(each);
  for (const { name: who, id } of impostors) {
    for (const command of ["hide", "watch", "forget"])
      expect((await admin.run(`/mod ${command}`, { who })).text).toContain("Several players fit");
    const suggested = await moderator.autocomplete("/mod hide", { who }, "who");
    expect(suggested.map(({ value }) => value)).toEqual([ADA.id, id]);
  }
  expect(await lookUp(ADA.id)).toMatch(/^### Ada\n/);
  expect((await admin.run("/mod watch", { who: `Odd (${BO.id})` })).text).toMatch(/^\*\*Odd/);
});

test("a player who is on a board but no longer in the directory can be hidden and forgotten", async () => {
  const clock = new TestClock();
  const own = await startBot({ env: { ...clock.relayEnv, RETENTION: "2s" } });
  const { eu, api, admin, moderator, channel } = await newCommunity(own);
  await admin.run("filter create", { name: "kills", event: "player.kill" });
  await admin.run("board create", { name: "top", filter: "kills" });
  for (const killer of [ADA, ADA, BO]) await eu.kill(killer, CY);
  const ranked = () =>
    boardsIn(channel)[0]?.flatMap((line) => /\*\*(.+?)\*\*/.exec(line)?.[1] ?? []);
  await expect.poll(ranked, PATIENT).toEqual(["Ada", "Bo"]);
  expect((await api.get("/players")).data).toHaveLength(3);
  await clock.step(own.relay.program, 366 * 24 * HOUR);
  await expect.poll(async () => (await api.get("/players")).data, PATIENT).toEqual([]);

  expect((await moderator.run("/mod hide", { who: "ada" })).text).toContain("**Ada** is hidden");
  await expect.poll(ranked, PATIENT).toEqual(["Bo"]);
  expect((await moderator.run("/mod unhide", { who: "Ada" })).text).toContain("**Ada** is back");
  expect((await admin.run("/mod forget", { who: BO.id })).text).toContain("Erased **Bo**");
  await expect.poll(ranked, PATIENT).toEqual(["Ada"]);
  for (const status of [200, 404])
    expect((await api.call("DELETE", `/players/${ADA.id}`)).status).toBe(status);
}, 120_000);

test("a player of a removed source can still be erased", async () => {
  const { ru, admin, api } = await newCommunity(bot);
  await ru.kill(ADA, BO);
  expect((await api.get("/players")).data).toHaveLength(2);
  await (await admin.run("source remove", { source: "ru" })).click("Remove");
  expect((await admin.run("/mod forget", { who: ADA.id })).text).toMatch(/Ada.*1 stored event/);
  expect((await api.call("DELETE", `/players/${ADA.id}`)).status).toBe(404);
});
