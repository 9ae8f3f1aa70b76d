import { expect, test } from "vitest";
import { ADA, BO, boardsIn, CY, newCommunity } from "../support/community.js";
import { linesIn, sharedBot } from "../support/harness.js";
import { PATIENT } from "../support/incidents.js";

const bot = await sharedBot();

async function withStats() {
  const community = await newCommunity(bot);
  await community.admin.run("source edit", { source: "eu", stats: true });
  return community;
}

test("stats are off until the owner turns them on for a source", async () => {
  const { eu, ru, admin, member, statsOf } = await newCommunity(bot);
  await Promise.all([eu.kill(ADA, BO), ru.kill(CY, BO)]);
  expect(await statsOf("Ada")).toContain("stats:True");
  expect(await member.autocomplete("/stats", { player: "a" }, "player")).toEqual([]);
  await admin.run("source edit", { source: "eu", stats: true });
  expect(await statsOf("Ada")).toContain("1 kill");
  expect(await statsOf("Cy")).toContain("I have no stats");
});

test("stats show the figures, and no former name, last seen or Steam id", async () => {
  const { eu, statsOf } = await withStats();
  await eu.join({ ...ADA, name: "Formerly" });
  await eu.kill(ADA, BO, { weapon: "VSS", distance: 420 });
  await eu.kill(ADA, CY, { weapon: "VSS" });
  await eu.kill(BO, ADA);
  await eu.kill(ADA, BO);
  await eu.leave(ADA, "2 hours, 5 minutes");
  expect((await statsOf("ada")).split("\n")).toEqual([
    "### Ada",
    "**eu**: rank #1 by kills",
    "3 kills · 1 death · K/D 3.00 · best streak 2",
    "Longest shot: 420 m with VSS",
    "Favourite weapon: VSS (2 kills)",
    "Playtime: 2 h 5 min",
  ]);
  for (const who of ["Formerly", ADA.steamId])
    expect(await statsOf(who)).toContain("I have no stats");
});

test("stats and their suggestions lag by the longest delay of the source's feeds", async () => {
  const { eu, admin, member, statsOf } = await withStats();
  await eu.kill(ADA, BO);
  expect(await statsOf("Ada")).toContain("1 kill");
  await admin.run("feed", { name: "long-shots", delay: "1h", source: "ru" });
  await admin.run("feed", { name: "kills", delay: "6s", source: "eu" });
  await eu.kill(ADA, CY);
  const suggest = (player: string) => member.autocomplete("/stats", { player }, "player");
  expect(await statsOf("Ada")).toMatch(/\n1 kill.*The last 6s are not included/s);
  expect(await suggest("cy")).toEqual([]);
  await expect.poll(() => statsOf("Ada"), PATIENT).toContain("2 kills");
  expect(await suggest("cy")).toMatchObject([{ value: CY.id }]);
});

test("a wipe ends one source's streaks, stats and boards, and nothing counts earlier events again", async () => {
  const { eu, ru, admin, guild, channel, statsOf, lookUp } = await withStats();
  const [top, later] = [guild.addChannel("top"), guild.addChannel("later")];
  await admin.run("source edit", { source: "ru", stats: true });
  await admin.run("feed", { name: "streaks" });
  await admin.run("filter create", { name: "kills", event: "player.kill" });
  await admin.run("board create", { name: "top", filter: "kills", source: "eu", channel: top });
  for (const server of [eu, eu, ru, ru]) await server.kill(ADA, BO);
  await admin.run("/mod watch", { who: "Ada" });
  await expect.poll(() => boardsIn(top), PATIENT).toHaveLength(1);

  const [question, stale] = [
    await admin.run("source wipe", { source: "eu" }),
    await admin.run("source wipe", { source: "eu" }),
  ];
  expect(await statsOf("Ada", { source: "eu" })).toContain("2 kills");
  expect((await question.click("Wipe")).text).toContain("Wiped **eu**");
  await eu.kill(ADA, CY);
  expect((await stale.click("Wipe")).text).toContain("wiped since I asked");
  await ru.kill(ADA, CY);

  expect(await statsOf("Ada", { source: "eu" })).toContain("\n1 kill ");
  expect(await statsOf("Ada", { source: "ru" })).toContain("\n3 kills ");
  expect(await statsOf("Bo", { source: "eu" })).toContain("I have no stats");
  expect(await lookUp("Ada", { source: "eu" })).toMatch(/watch list.*3 kills/s);
  await expect
    .poll(() => boardsIn(top), PATIENT)
    .toEqual([[expect.stringContaining("2 kills")], [expect.stringContaining("1 kill ")]]);
  expect(linesIn(channel)).toEqual([expect.stringContaining("3 kills without dying")]);

  await admin.run("undo");
  await admin.run("board create", { name: "both", filter: "kills", channel: later });
  await admin.run("board edit", { board: "top", per: "weapon" });
  await expect.poll(() => boardsIn(later), PATIENT).toEqual([[expect.stringContaining("4 kills")]]);
  await expect
    .poll(() => boardsIn(top).at(-1), PATIENT)
    .toEqual([expect.stringMatching(/IJ-70\*\* · 1\b/)]);
}, 120_000);

test("a new board takes the source that its filter is bound to, and can be edited", async () => {
  const { eu, ru, admin, guild } = await newCommunity(bot);
  const top = guild.addChannel("top");
  await admin.run("feed", { name: "kills", source: "ru" });
  await Promise.all([eu.kill(ADA, BO), ru.kill(CY, BO)]);
  const { text } = await admin.run("board create", { name: "top", filter: "kills", channel: top });
  expect(text).toMatch(/from \*\*ru\*\*.*only that source/s);
  await expect.poll(() => boardsIn(top), PATIENT).toEqual([[expect.stringContaining("Cy")]]);
  await admin.run("board edit", { board: "top", source: "all", name: "Everybody" });
  await expect.poll(() => boardsIn(top)[0], PATIENT).toHaveLength(2);
  expect(top.messages.map(({ embeds }) => embeds[0]!.title)).toEqual([
    expect.stringContaining("Everybody"),
  ]);
});

test("boards rank by K/D and playtime, and give units and plain words", async () => {
  const { eu, admin, guild } = await newCommunity(bot);
  await admin.run("filter create", { name: "kills", event: "player.kill" });
  const boards = {
    kd: { measure: "kd", "min-kills": 2, top: 5 },
    playtime: { measure: "playtime" },
    shots: { field: "distance" },
    streaks: { field: "vf_streak" },
  };
  const channels = [];
  for (const [name, options] of Object.entries(boards)) {
    const channel = guild.addChannel(name);
    channels.push(channel);
    const { text } = await admin.run("board create", {
      name,
      filter: "kills",
      channel,
      ...options,
    });
    expect(text.includes("only from now")).toBe(name === "streaks");
  }
  for (const [from, to] of [
    [ADA, BO],
    [BO, ADA],
    [BO, ADA],
    [ADA, BO],
    [ADA, BO],
    [CY, BO],
  ] as const)
    await eu.kill(from, to, { distance: 800 });
  await eu.leave(CY, "1 hour, 4 minutes");
  await eu.leave(CY, "30 minutes");
  const [kd, playtime, shots, streaks] = channels.map((each) => () => linesIn(each).join("\n"));
  await expect.poll(kd!, PATIENT).toMatch(/1\. \*\*Ada\*\*.*1\.50.*\n2\. \*\*Bo\*\*.*0\.50/);
  expect(kd!()).not.toContain("Cy");
  await expect.poll(playtime!, PATIENT).toContain("**Cy** · 1 h 34 min");
  await expect.poll(shots!, PATIENT).toContain("800 m");
  await expect.poll(streaks!, PATIENT).toContain("**Ada** · 2 kills");
  expect(channels[3]!.messages[0]!.embeds[0]!.footer?.text).toBe("Longest streak");
});

test("a board that an undo restores after a wipe has no totals from before it", async () => {
  const { eu, admin, channel } = await newCommunity(bot);
  await admin.run("filter create", { name: "kills", event: "player.kill" });
  await admin.run("board create", { name: "top", filter: "kills", source: "eu" });
  await eu.kill(ADA, BO);
  await expect.poll(() => boardsIn(channel), PATIENT).toEqual([[expect.stringContaining("Ada")]]);
  await admin.run("board delete", { board: "top" });
  await (await admin.run("source wipe", { source: "eu" })).click("Wipe");
  await eu.kill(CY, BO);
  await (await admin.run("undo")).click("Undo");
  await expect.poll(() => boardsIn(channel), PATIENT).toEqual([[expect.stringContaining("Cy")]]);
}, 120_000);

test("a new board names the command that ends it after a wipe", async () => {
  const { admin } = await newCommunity(bot);
  await admin.run("filter create", { name: "kills", event: "player.kill" });
  const create = async (source: string) =>
    (await admin.run("board create", { name: source, filter: "kills", source })).text;
  expect(await create("eu")).toContain("/relay source wipe");
  expect(await create("all")).toContain("/relay board reset");
});

test("a death that is reported twice counts once, in either order", async () => {
  const { eu, statsOf } = await withStats();
  const dies = ({ name, id }: typeof BO) =>
    eu.send("player.death", { victim: name, victim_id: id });
  await eu.kill(ADA, BO);
  await dies(BO);
  await dies(CY);
  await eu.kill(ADA, CY);
  for (const name of ["Bo", "Cy"]) expect(await statsOf(name)).toContain("1 death ");
});

test("a wipe can also end the boards that count other servers too", async () => {
  const { eu, admin, channel } = await newCommunity(bot);
  await admin.run("filter create", { name: "kills", event: "player.kill" });
  await eu.kill(ADA, BO);
  await admin.run("board create", { name: "both", filter: "kills" });
  await channel.waitForMessages(1, 30_000);
  const question = await admin.run("source wipe", { source: "eu" });
  expect((await question.click("Wipe, and end those boards too")).text).toMatch(
    /start again: \*\*both/,
  );
  await expect
    .poll(() => boardsIn(channel), PATIENT)
    .toEqual([[expect.stringContaining("Ada")], ["Nobody yet."]]);
});
