import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { SqliteConnection } from "../src/storage/sqlite/connection.js";
import { kill } from "./support/cftools.js";
import { Installation, newFeed, newGuild, range, startBot, victimsIn } from "./support/harness.js";

test("metrics count events, deliveries and the backlog, for the operator's key only", async () => {
  const bot = await startBot();
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("filter create", { name: "kills", event: "player.kill", channel });
  for (const id of ["a", "a"]) await send("player.kill", kill(), { id });
  await send("user.join", {});
  await send("user.join", {}, { secret: "wrong" });
  await channel.waitForMessages(1);
  channel.deny("SendMessages");
  await send("player.kill", kill());

  const key = readFileSync(join(bot.relay.folder, "data/admin.key"), "utf8").trim();
  const scrape = (token: string) =>
    fetch(`${bot.relay.url}/metrics`, { headers: { authorization: `Bearer ${token}` } });
  expect((await scrape("guess")).status).toBe(401);
  await expect
    .poll(async () => (await (await scrape(key)).text()).split("\n"))
    .toEqual(
      expect.arrayContaining([
        'relay_events_total{outcome="matched"} 2',
        'relay_events_total{outcome="skipped"} 1',
        'relay_events_total{outcome="duplicate"} 1',
        'relay_requests_refused_total{status="401"} 1',
        'relay_deliveries_total{status="sent"} 1',
        "relay_backlog 1",
        "relay_lanes_paused 1",
        "relay_intake_seconds_count 4",
        "relay_delivery_seconds_count 1",
      ]),
    );
  const logged = bot.relay.program.stdout
    .split("\n")
    .filter((line) => line.includes('"msg":"event"'));
  expect(logged.map((line) => JSON.parse(line).outcome)).toEqual([
    "matched",
    "duplicate",
    "skipped",
    "matched",
  ]);
});

test("retention prunes old events, and never what is pending", async () => {
  const bot = await startBot({ env: { RETENTION: "1s" } });
  const { channel, send } = await newFeed(bot);
  await send("player.kill", kill({ victim: "v0" }), { id: "first" });
  await channel.waitForMessages(1);
  channel.deny("SendMessages");
  await send("player.kill", kill({ victim: "v1" }));
  await (await newGuild(bot)).send("user.join", {});

  const database = await SqliteConnection.open(join(bot.relay.folder, "data/relay.sqlite"));
  const rows = () =>
    database.query("SELECT type AS it FROM events UNION ALL SELECT status FROM deliveries");
  await expect.poll(rows).toEqual([{ it: "player.kill" }, { it: "pending" }]);
  await send("player.kill", kill({ victim: "v0" }), { id: "first" });
  channel.allow("SendMessages");
  await expect.poll(rows).toEqual([]);
  expect(victimsIn(channel)).toEqual([0, 1]);
  await database.close();
});

test("a backup taken while running restores on a new machine, with what was pending", async () => {
  const bot = await startBot();
  const { channel, send } = await newFeed(bot);
  channel.deny("SendMessages");
  for (const n of range(3)) await send("player.kill", kill({ victim: `v${n}` }), { id: `id${n}` });
  expect((await bot.relay.run(["backup", "copy.sqlite"])).code).toBe(0);
  expect((await bot.relay.run(["backup", "copy.sqlite"])).stderr).toContain("exists already");
  await bot.relay.program.stop();

  const [copy, key] = ["copy.sqlite", "data/encryption.key"].map((name) =>
    join(bot.relay.folder, name),
  ) as [string, string];
  const fresh = new Installation(bot.relay.env);
  writeFileSync(join(fresh.folder, "wrong.key"), "another key");
  expect((await fresh.run(["restore", key, "--key", key])).stderr).toContain("not made by");
  expect((await fresh.run(["restore", copy, "--key", "wrong.key"])).stderr).toContain(
    "another key",
  );
  expect((await fresh.run(["restore", copy, "--key", key])).code).toBe(0);
  expect((await fresh.run(["restore", copy])).stderr).toContain("holds data already");

  channel.allow("SendMessages");
  await fresh.start();
  for (const n of [2, 3]) await send("player.kill", kill({ victim: `v${n}` }), { id: `id${n}` });
  await expect.poll(() => victimsIn(channel)).toEqual(range(4));
});

test("doctor passes a healthy relay, and names each fault with its remedy", async () => {
  const bot = await startBot();
  const { guild, admin, channel } = await newFeed(bot);
  const doomed = guild.addChannel("doomed");
  for (const each of [doomed, guild.addChannel("talk", { type: "thread" })])
    await admin.run("bind", { channel: each });
  const healthy = await bot.relay.run(["doctor"]);
  expect(healthy).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("/relay is registered"),
  });

  channel.deny("EmbedLinks");
  doomed.delete();
  await bot.relay.program.stop();
  const { code, stdout } = await bot.relay.run(["doctor"]);
  expect(code).toBe(1);
  expect(stdout.split("\n").filter((line) => line.startsWith("FAIL"))).toEqual([
    expect.stringMatching(/Public URL.*does not answer/),
    expect.stringMatching(/#killfeed.*lacks Embed Links/),
    expect.stringMatching(/#doomed.*was deleted/),
  ]);
  expect((await bot.relay.run(["doctor"], { env: { DISCORD_TOKEN: "bad" } })).stdout).toMatch(
    /FAIL {2}Token/,
  );
});
