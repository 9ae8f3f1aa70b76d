import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { SqliteConnection } from "../src/storage/sqlite/connection.js";
import { cftoolsHeaders, kill } from "./support/cftools.js";
import { Installation, newFeed, standIn, startBot, victimsIn } from "./support/harness.js";

const statusOf = async (url: string) => (await fetch(url)).status;

async function failure(relay: Installation, env = {}): Promise<string> {
  const { code, stderr } = await relay.run(["start"], { env });
  expect(code).toBe(1);
  expect(stderr.trim().split("\n")).toHaveLength(1);
  return stderr;
}

test("with a token it connects without privileged intents, registers /relay and prints its invite", async () => {
  const { discord, relay } = await startBot();
  expect(discord.identifies).toMatchObject([{ intents: 1 }]);
  expect(discord.commands).toMatchObject([
    { name: "relay", default_member_permissions: "32", contexts: [0] },
    { name: "mod", contexts: [0] },
    { name: "stats", contexts: [0] },
    { name: "schedule", default_member_permissions: "32", contexts: [0] },
    { name: "Why was this posted?", type: 3, default_member_permissions: "32" },
  ]);
  await relay.program.waitFor(
    new RegExp(`client_id=${discord.applicationId}.*permissions=274878024704`),
  );
  expect(await statusOf(`${relay.url}/readyz`)).toBe(200);
});

test("without a token it shows a sent sample in the terminal, and the steps to a token", async () => {
  const relay = await new Installation().start();
  await relay.program.waitFor(/Reset Token/);
  expect(await statusOf(`${relay.url}/readyz`)).toBe(200);
  expect((await relay.run(["send", "player.kill"])).code).toBe(0);
  await relay.program.waitFor(/Mara killed Boris/);
  const withoutSource = await relay.run(["send", "deployment.succeeded"]);
  expect(withoutSource.stdout).toMatch(/placeholder.+provider "vercel"/);
  expect((await relay.run(["send", "player.kil"])).stderr).toContain('Did you mean "player.kill"?');
  await relay.program.stop();
  expect((await relay.run(["send", "player.kill"])).stderr).toContain("No relay answers");
});

test("is alive but not ready while the gateway is away, and goes on delivering", async () => {
  const bot = await startBot();
  const { channel, send } = await newFeed(bot);
  bot.discord.dropGateway({ refuseReconnects: true });
  await expect.poll(() => statusOf(`${bot.relay.url}/readyz`)).toBe(503);
  expect(await statusOf(`${bot.relay.url}/healthz`)).toBe(200);
  await send("player.kill", kill({ victim: "v1" }));
  await expect.poll(() => victimsIn(channel)).toEqual([1]);
  bot.discord.restoreGateway();
  await expect.poll(() => statusOf(`${bot.relay.url}/readyz`)).toBe(200);

  bot.discord.revokeToken();
  await expect
    .poll(async () => (await fetch(`${bot.relay.url}/readyz`)).text())
    .toContain("DISCORD_TOKEN");
  expect((await send("player.kill", kill())).status).toBe(204);
});

test("takes events although Discord cannot be reached at start", async () => {
  const relay = await new Installation().start([], { env: { DISCORD_TOKEN: "unchecked" } });
  await relay.program.waitFor(/cannot connect to Discord/);
  expect(await statusOf(`${relay.url}/readyz`)).toBe(503);
  expect((await relay.run(["send", "user.join"])).code).toBe(0);
  expect(await relay.program.stop()).toBe(0);
});

test("on SIGTERM it answers the request under way", async () => {
  const bot = await startBot();
  const { channel, url } = await newFeed(bot);
  const headers = { ...cftoolsHeaders("player.kill"), expect: "100-continue" };
  const sending = request(url, { method: "POST", headers });
  const answered = new Promise((resolve) =>
    sending.on("response", (it) => resolve(it.resume().statusCode)),
  );
  await new Promise((resolve) => sending.on("continue", resolve));
  const stopped = bot.relay.program.stop();
  await bot.relay.program.waitFor(/stopping/);
  sending.end(JSON.stringify(kill({ victim: "v1" })));
  expect([await answered, await stopped]).toEqual([204, 0]);
  await bot.relay.start();
  await expect.poll(() => victimsIn(channel)).toEqual([1]);
});

describe("ends in one clear line", () => {
  test("on a bad token", async () => {
    const relay = new Installation({
      DISCORD_TOKEN: "not-the-token",
      DISCORD_API_URL: (await standIn()).apiUrl,
    });
    const line = await failure(relay);
    expect(line).toContain("Discord refused DISCORD_TOKEN");
    expect(line).not.toContain("not-the-token");
  });

  test("on a taken port, and on a data folder in use", async () => {
    const first = await new Installation().start();
    expect(await failure(first, { DATA_DIR: "other" })).toMatch(/Port \d+ is in use/);
    expect(await failure(first, { PORT: "0" })).toContain("Another Relay is using the data folder");
  });

  test("on a data folder that cannot be written", async () => {
    const relay = new Installation({ DATA_DIR: "file/data" });
    writeFileSync(join(relay.folder, "file"), "");
    expect(await failure(relay)).toMatch(/Cannot write to the data folder.*DATA_DIR/);
  });

  test("on a bad setting", async () => {
    expect(await failure(new Installation({ RETENTION: "7" }))).toMatch(/RETENTION.*like 30s/);
  });

  test("on a lost encryption key, and opens again once it is back", async () => {
    const relay = await new Installation().start();
    await relay.program.stop();
    const keyFile = join(relay.folder, "data/encryption.key");
    const key = readFileSync(keyFile, "utf8").trim();
    rmSync(keyFile);
    expect(await failure(relay)).toContain("encrypted with another key");
    await relay.start([], { env: { RELAY_ENCRYPTION_KEY: key } });
  });

  test.each([
    ["journal", "PRAGMA user_version = 99"],
    ["configuration", `UPDATE keyv SET value = replace(value, '"format":3', '"format":99')`],
  ])("on a %s from a newer Relay, which it leaves untouched", async (_what, sql) => {
    const relay = await new Installation().start();
    await relay.program.stop();
    const file = join(relay.folder, "data/relay.sqlite");
    const connection = await SqliteConnection.open(file);
    await connection.query(sql);
    await connection.close();
    const before = readFileSync(file);
    expect(await failure(relay)).toContain("written by a newer Relay (format 99");
    expect(readFileSync(file).equals(before)).toBe(true);
  });
});
