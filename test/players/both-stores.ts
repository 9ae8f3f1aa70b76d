import { expect, test } from "vitest";
import { ADA, BO, boardsIn, CY, GUID, newCommunity, player } from "../support/community.js";
import { linesIn, range, startBot } from "../support/harness.js";
import { PATIENT } from "../support/incidents.js";

/** What the player directory must do in both stores. */
export function playerDirectory(emptyStore: () => object): void {
  const start = (env = {}) => startBot({ env: { ...emptyStore(), ...env } });

  test("a lookup shows names, totals, other accounts and a timeline, and nothing that locates a player", async () => {
    const { eu, admin, channel, moderator } = await newCommunity(await start());
    await admin.run("feed", { name: "kills" });
    const alt = { ...player("Innocent"), address: ADA.address };
    await eu.join({ ...ADA, name: "Survivor" });
    await eu.leave({ ...ADA, name: "Survivor" }, "1 hour, 30 minutes and 0 seconds");
    await Promise.all([eu.join(ADA), eu.join(alt), eu.join(CY)]);
    await eu.hit(ADA, BO);
    await eu.hit(ADA, BO);
    await eu.kill(ADA, BO, { distance: 812.34, weapon: "VSS" });
    const [post] = await channel.waitForMessages(1);
    await eu.send("player.death_infected", { victim: ADA.name, victim_id: ADA.id });

    const lookUp = () => moderator.run("/mod lookup", { who: "survivor" });
    await expect.poll(async () => (await lookUp()).text).toContain(`${channel.id}/${post!.id}`);
    const { text, ephemeral } = await lookUp();
    expect(ephemeral).toBe(true);
    expect(text.replace(/<t:\d+:\w>/g, "T").split("\n")).toEqual([
      "### Ada",
      `Id \`${ADA.id}\` · Steam id \`${ADA.steamId}\``,
      "Also known as **Survivor**",
      "**eu**: 1 kill · 1 death · K/D 1.00 · longest shot 812.3 m with VSS · 1 h 30 min in 2 sessions",
      "First seen T, last seen T, 🟢 online",
      `Seen from the same address: **Innocent** (\`${alt.id}\`)`,
      "**Timeline**, newest first",
      "T 💀 died (infected)",
      expect.stringContaining("T 🔫 killed **Bo**, 812.3 m with VSS · [post]("),
      "T 🎯 hit **Bo** 2 times, 250 m with IJ-70",
      "T 🟢 joined",
      expect.stringContaining("T 🟢 joined, and left T"),
    ]);
    for (const secret of [ADA.address, GUID, "4500"]) expect(text).not.toContain(secret);
  });

  test("suggestions fold case and accents, and tell namesakes apart", async () => {
    const { eu, ru, moderator, lookUp } = await newCommunity(await start());
    const twin = player("Ada", "another account");
    for (const each of [player("Jürgen"), player("Пётр"), player("100%_a"), ADA])
      await eu.join(each);
    await ru.join(twin);
    const suggest = async (who: string) =>
      (await moderator.autocomplete("/mod lookup", { who }, "who")).map(({ name }) => name);
    expect(await suggest("jurgen")).toEqual([expect.stringMatching(/^Jürgen /)]);
    expect(await suggest("петр")).toEqual([expect.stringMatching(/^Пётр /)]);
    expect(await suggest("%_")).toEqual([expect.stringMatching(/^100%_a /)]);
    const namesakes = await suggest("ADA");
    expect(namesakes).toEqual([
      expect.stringMatching(/^Ada · ru · \w+ ago/),
      expect.stringMatching(/^Ada · eu · \w+ ago/),
    ]);
    expect(await lookUp("Ada")).toContain("Several players are called");
    expect(await lookUp(namesakes[0]!)).toContain(twin.id);
    expect(await lookUp(`https://steamcommunity.com/profiles/${ADA.steamId}`)).toContain(ADA.id);
  });

  test("no kill is lost or counted twice, though the relay is killed while it reads them", async () => {
    const bot = await start();
    const { eu, api } = await newCommunity(bot);
    for (const _ of range(3)) {
      await Promise.all(range(150).map((n) => eu.kill(ADA, player(`v${n}`))));
      const reading = api.get("/players").catch(() => {});
      await bot.relay.restart("SIGKILL");
      await reading;
    }
    await expect
      .poll(async () => (await api.get(`/players/${ADA.id}`)).sources, PATIENT)
      .toMatchObject([{ kills: 450, bestStreak: 450 }]);
    expect((await api.get("/players?search=v149")).data).toMatchObject([{ deaths: 3 }]);
  }, 120_000);

  test("the directory outlives the events", async () => {
    const { eu, api, lookUp } = await newCommunity(await start({ RETENTION: "2s" }));
    await eu.kill(ADA, BO);
    await expect.poll(async () => (await api.get("/events")).data, PATIENT).toEqual([]);
    expect(await lookUp("Ada")).toContain("killed **Bo**");
  });

  test("stats rank players, and leave out who is hidden, as boards do", async () => {
    const { eu, admin, moderator, statsOf, channel } = await newCommunity(await start());
    await admin.run("source edit", { source: "eu", stats: true });
    await admin.run("filter create", { name: "kills", event: "player.kill" });
    for (const victim of [BO, CY, CY]) await eu.kill(ADA, victim);
    await eu.kill(BO, CY);
    await admin.run("board create", { name: "top", filter: "kills" });
    const ranked = () => boardsIn(channel)[0]?.map((line) => /\*\*(.+?)\*\*/.exec(line)?.[1]);
    await expect.poll(ranked, PATIENT).toEqual(["Ada", "Bo"]);
    expect(await statsOf("bo")).toContain("rank #2");

    expect((await moderator.run("/mod hide", { who: "Ada" })).text).toContain("is hidden");
    expect(await statsOf("bo")).toContain("rank #1");
    for (const who of ["Ada", ADA.id]) expect(await statsOf(who)).toContain("I have no stats");
    await expect.poll(ranked, PATIENT).toEqual(["Bo"]);
    expect((await moderator.run("/mod hide", { who: "Ada" })).text).toContain("already hidden");

    await moderator.run("/mod unhide", { who: "Ada" });
    expect(await statsOf("ada")).toContain("3 kills");
    await expect.poll(ranked, PATIENT).toEqual(["Ada", "Bo"]);
  });

  test("forgetting a player erases them from the directory, events, boards and waiting posts", async () => {
    const { eu, api, admin, guild, channel, lookUp } = await newCommunity(await start());
    const top = guild.addChannel("top");
    await admin.run("feed", { name: "kills", delay: "6s" });
    await admin.run("filter create", { name: "all-kills", event: "player.kill" });
    await admin.run("board create", { name: "top", filter: "all-kills", channel: top });
    await eu.join(ADA);
    await eu.kill(ADA, BO);
    await expect.poll(() => linesIn(top).join(), PATIENT).toContain("Ada");
    await eu.kill(ADA, CY);
    await eu.kill(BO, CY);
    await admin.run("/mod watch", { who: "Ada" });

    // The record of the watch is the fourth event.
    const { text } = await admin.run("/mod forget", { who: "Ada" });
    expect(text).toMatch(/4 stored events.*Discord, your backups, and their entry on the watch/s);
    expect(await lookUp(ADA.id)).toContain("I have seen no player");
    expect(await lookUp("Bo")).toContain("killed by somebody");
    expect(
      (await api.get("/events")).data.filter(({ type }: never) => /^(user|player)\./.test(type)),
    ).toHaveLength(1);
    await expect.poll(() => linesIn(channel).join(), PATIENT).toMatch(/Bo.*Cy/);
    expect(linesIn(channel).join()).not.toMatch(/Ada.*Cy/);
    await expect.poll(() => boardsIn(top), PATIENT).toEqual([[expect.stringContaining("**Bo**")]]);

    expect((await api.call("DELETE", `/players/${BO.id}`)).body).toEqual({
      erasedEvents: 1,
      stays: ["messages in Discord", "backups"],
    });
    expect((await api.call("DELETE", `/players/${BO.id}`)).status).toBe(404);
  });

  test("a forgotten player keeps no streak, and is named in no later report", async () => {
    const { eu, api, admin } = await newCommunity(await start());
    for (const name of ["streaks", "combat-log"]) await admin.run("feed", { name });
    await admin.run("/mod watch", { who: ADA.steamId });
    await eu.join(ADA);
    await eu.send("user.kicked", { player_name: ADA.name, player_steam64: ADA.steamId });
    await eu.send("user.chat", { cftools_id: CY.id, player_name: CY.name, message: ADA.steamId });
    for (const _ of range(2)) await eu.kill(ADA, CY);
    await eu.hit(ADA, BO);

    const { text } = await admin.run("/mod forget", { who: "Ada" });
    expect(text).toContain("6 stored events");
    expect(text).toContain(`/mod unwatch who:${ADA.steamId}`);
    await eu.leave(BO);
    expect((await admin.run("why")).text).not.toMatch(/✅.*combat-log/);
    await eu.kill(ADA, CY);
    expect((await admin.run("why")).text).not.toMatch(/✅.*streaks/);
    expect((await api.get("/events")).data.map(({ type }: never) => type)).toContain("user.chat");
  });

  test("a flood of new players neither fills the quota nor blocks events", async () => {
    const { eu, api } = await newCommunity(await start({ WORKSPACE_QUOTA: "200kb" }));
    for (const n of range(600)) await eu.join(player(`p${n}`));
    const { pagination } = await api.get("/players");
    expect(pagination.total).toBeLessThan(400);
    expect((await api.get("/players?search=p599")).data).toHaveLength(1);
  }, 120_000);
}
