import { join } from "node:path";
import { expect, test } from "vitest";
import { SqliteConnection } from "../src/storage/sqlite/connection.js";
import { apiClient } from "./support/api.js";
import { kill } from "./support/cftools.js";
import { type Bot, newFeed, range, startBot, victimsIn } from "./support/harness.js";

/** A feed with a key, a dashboard login, and one message that waits for a permission. */
async function tenant(bot: Bot) {
  const feed = await newFeed(bot);
  const { admin, channel, send } = feed;
  const api = apiClient(
    `${bot.relay.url}/api`,
    /whr_\w+/.exec((await admin.run("key create")).text)![0],
  );
  const login = await fetch(`${bot.relay.url}/api/session`, {
    method: "POST",
    headers: { "x-relay-dashboard": "1" },
    body: JSON.stringify({ token: /login=(\w+)/.exec((await admin.run("dashboard")).text)![1] }),
  });
  const cookie = login.headers.get("set-cookie")!.split(";")[0]!;
  channel.deny("SendMessages");
  await send("player.kill", kill({ victim: "v0" }));
  await expect.poll(async () => (await admin.run("status")).text).toContain("Paused");
  /** What its source, its key and its login get. */
  const statuses = async () => [
    (await send("verification", {})).status,
    (await api.call("GET", "/filters")).status,
    (await fetch(`${bot.relay.url}/api/session`, { headers: { cookie } })).status,
  ];
  return { ...feed, api, statuses };
}
const OPEN = [204, 200, 200];
const CLOSED = [403, 403, 403];

test("a guild that removes the bot stops, one in an outage does not, and an invitation restores it", async () => {
  const bot = await startBot();
  const [leaving, unavailable] = [await tenant(bot), await tenant(bot)];
  unavailable.guild.startOutage();
  leaving.guild.kickBot();
  await expect.poll(leaving.statuses).toEqual(CLOSED);
  expect(await unavailable.statuses()).toEqual(OPEN);
  expect((await leaving.send("player.kill", kill())).body.message).toContain("Invite it again");

  const requests = () =>
    bot.discord.requests.filter(({ path }) => path.includes(leaving.channel.id)).length;
  await bot.relay.program.stop();
  const before = requests();
  await bot.relay.start();
  unavailable.channel.allow("SendMessages");
  await unavailable.channel.waitForMessages(1);
  expect([await leaving.statuses(), requests()]).toEqual([CLOSED, before]);

  leaving.channel.allow("SendMessages");
  leaving.guild.inviteBot();
  await expect.poll(leaving.statuses).toEqual(OPEN);
  await expect.poll(() => victimsIn(leaving.channel)).toEqual([0]);
});

test.each(["on", "off"])(
  "a removal and an invitation while it was down count too, gateway %s",
  async (gateway) => {
    const bot = await startBot();
    const { guild, statuses } = await tenant(bot);
    bot.relay.env.DISCORD_GATEWAY = gateway;
    for (const [change, expected] of [
      [() => guild.kickBot(), CLOSED],
      [() => guild.inviteBot(), OPEN],
    ] as const) {
      await bot.relay.program.stop();
      change();
      await bot.relay.start();
      await expect.poll(statuses).toEqual(expected);
    }
  },
);

test("a guild outside ALLOWED_GUILDS posts nothing more, and loses nothing", async () => {
  const bot = await startBot();
  const [barred, allowed] = [await tenant(bot), await tenant(bot)];
  expect(bot.relay.program.stdout).toContain("Anybody may invite this bot");
  expect((await bot.relay.run(["doctor"])).stdout).toContain(
    "WARN  Invitations: Anybody may invite",
  );
  await bot.relay.program.stop();
  for (const { channel } of [barred, allowed]) channel.allow("SendMessages");

  await bot.relay.start([], { env: { ALLOWED_GUILDS: allowed.guild.id } });
  await allowed.channel.waitForMessages(1);
  expect([await barred.statuses(), victimsIn(barred.channel)]).toEqual([[404, 403, 403], []]);
  expect(bot.relay.program.stdout).not.toContain("Anybody may invite");

  await bot.relay.restart();
  await expect.poll(() => victimsIn(barred.channel)).toEqual([0]);
});

test.each(["running", "stopped"])(
  "relay workspace lists and removes a workspace of a %s relay",
  async (state) => {
    const bot = await startBot();
    const { relay } = bot;
    const [gone, kept] = [await tenant(bot), await tenant(bot)];
    const list = async () => (await relay.run(["workspace", "list"])).stdout;
    expect(await list()).toMatch(
      new RegExp(`${gone.guild.id} +running +1 +0 +1 +1 +0 +[\\d.]+ KB of 5 GB`),
    );
    expect((await gone.api.call("DELETE", `/organizations/${gone.guild.id}`)).status).toBe(403);

    if (state === "stopped") await relay.program.stop();
    expect((await relay.run(["workspace", "remove", gone.guild.id])).stdout).toContain("Removed");
    expect((await relay.run(["workspace", "remove", gone.guild.id])).stderr).toContain(
      "There is no workspace",
    );
    if (state === "stopped") await relay.start();
    expect([await gone.statuses(), await kept.statuses()]).toEqual([[404, 401, 401], OPEN]);
    expect(await list()).not.toContain(gone.guild.id);

    const database = await SqliteConnection.open(join(relay.folder, "data/relay.sqlite"));
    for (const table of ["events", "deliveries", "lanes", "shared", "spans", "usage"]) {
      expect(await database.query(`SELECT DISTINCT workspace FROM ${table}`)).toEqual([
        { workspace: kept.guild.id },
      ]);
    }
    expect(await database.query("SELECT key FROM seen")).toHaveLength(1);
    await database.close();
  },
);

test("a workspace that fills its quota with what waits gets 503, alone, and until that is posted", async () => {
  const bot = await startBot({ env: { WORKSPACE_QUOTA: "200kb" } });
  const [full, other] = [await newFeed(bot), await newFeed(bot)];
  const send = (n: number, feed = full) =>
    feed.send("player.kill", kill({ victim: `v${n}`, padding: "x".repeat(45_000) }));
  full.channel.deny("SendMessages");
  for (const n of range(4)) expect((await send(n)).status).toBe(204);
  const refused = await send(4);
  expect([refused.status, refused.headers.get("retry-after")]).toEqual([503, "30"]);
  expect(refused.body.message).toContain("WORKSPACE_QUOTA");
  expect((await send(0, other)).status).toBe(204);

  full.channel.allow("SendMessages");
  for (const n of range(6, 4)) await expect.poll(async () => (await send(n)).status).toBe(204);
  await expect.poll(() => victimsIn(full.channel)).toEqual(range(10));
});
