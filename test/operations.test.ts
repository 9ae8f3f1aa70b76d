import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ResourceMetrics } from "../src/app/resource-metrics.js";
import { emptyWorkspace } from "../src/model/config/workspace.js";
import { SqliteConnection } from "../src/storage/sqlite/connection.js";
import { apiClient } from "./support/api.js";
import { kill } from "./support/cftools.js";
import { Installation, newFeed, newGuild, range, startBot, victimsIn } from "./support/harness.js";
import { RELAY } from "./support/program.js";

test("metrics count events, deliveries and the backlog, for the operator's key", async () => {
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

test("a key with metrics:read sees its own sources and destinations by name, and nothing else", async () => {
  const bot = await startBot();
  const [own, other] = [await newFeed(bot), await newFeed(bot)];
  await Promise.all([own.send("player.kill", kill()), other.send("player.kill", kill())]);
  await own.send("player.kill", kill(), { secret: "wrong" });
  await own.channel.waitForMessages(1);
  own.channel.deny("SendMessages");
  await own.send("player.kill", kill());
  const keyWith = async (scopes: string) =>
    /whr_\w+/.exec((await own.admin.run("key create", { name: scopes, scopes })).text)![0];
  const scrape = (key: string) =>
    fetch(`${bot.relay.url}/metrics`, { headers: { authorization: `Bearer ${key}` } });
  const seriesFor = async (key: string) =>
    (await (await scrape(key)).text()).split("\n").filter((line) => /^\w/.test(line));

  expect((await scrape(await keyWith("events:read"))).status).toBe(403);
  const key = await keyWith("metrics:read");
  const workspace = `workspace="${own.guild.id}"`;
  await expect
    .poll(() => seriesFor(key))
    .toEqual(
      expect.arrayContaining([
        `relay_source_events_total{${workspace},source="dayz",outcome="matched"} 2`,
        `relay_source_events_total{${workspace},source="dayz",outcome="refused"} 1`,
        `relay_destination_deliveries_total{${workspace},destination="#killfeed",status="sent"} 1`,
        `relay_destination_backlog{${workspace},destination="#killfeed"} 1`,
        `relay_destination_paused{${workspace},destination="#killfeed"} 1`,
      ]),
    );
  expect((await seriesFor(key)).filter((line) => !line.includes(workspace))).toEqual([]);
  expect((await apiClient(`${bot.relay.url}/api`, key).call("GET", "/events")).status).toBe(403);
  const operatorKey = readFileSync(join(bot.relay.folder, "data/admin.key"), "utf8").trim();
  expect((await seriesFor(operatorKey)).join()).toContain(other.guild.id);
});

test("metrics name a bounded number of destinations, and sum up the rest", async () => {
  const workspaces = range(30).map((n) => ({
    ...emptyWorkspace(`w${n}`),
    destinations: range(150).map((index) => ({ id: `${n} ${index}`, name: `d${index}` })),
  }));
  const queues = workspaces
    .flatMap(({ destinations }) => destinations)
    .map(({ id }) => ({ destinationId: id, pending: 1 }));
  const registry = new ResourceMetrics().registryOf(workspaces as never, queues as never);
  const { values } = await registry.getSingleMetric("relay_destination_backlog")!.get();
  expect(values).toHaveLength(1000 + 10 + 1);
  expect(values.reduce((sum, { value }) => sum + value, 0)).toBe(30 * 150);
});

test.each(["SIGHUP", "SIGINT"] as const)("%s closes the relay in order", async (signal) => {
  const relay = await new Installation().start();
  expect(await relay.program.stop(signal)).toBe(0);
  expect(readdirSync(join(relay.folder, "data"))).not.toContain("relay.sqlite-wal");
});

test("a backup can be piped straight into a restore, and leaves no file behind", async () => {
  const bot = await startBot();
  const { send, channel } = await newFeed(bot);
  const data = join(bot.relay.folder, "data");
  const before = readdirSync(data);
  const relay = `"${process.execPath}" "${RELAY}"`;
  const script = `${relay} backup - | DATA_DIR=copy ${relay} restore - --key data/encryption.key`;
  expect(await bot.relay.run([], { command: ["sh", "-c", script] })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Restored the input"),
    stderr: expect.stringContaining("useless without the key"),
  });
  expect([readdirSync(bot.relay.folder), readdirSync(data)]).toEqual([["copy", "data"], before]);
  const garbled = await bot.relay.run(["restore", "-"], {
    input: "cut off",
    env: { DATA_DIR: "x" },
  });
  expect(garbled.stderr).toContain("the input is damaged");

  bot.relay.env = { ...bot.relay.env, DATA_DIR: "copy" };
  await bot.relay.restart();
  await send("player.kill", kill({ victim: "v1" }));
  await expect.poll(() => victimsIn(channel)).toEqual([1]);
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
