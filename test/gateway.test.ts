import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { ReconnectBackoff } from "../src/discord/gateway/reconnect-backoff.js";
import { kill } from "./support/cftools.js";
import type { Discord } from "./support/discord/index.js";
import { Installation, newFeed, standIn, startBot, victimsIn } from "./support/harness.js";

const launch = (discord: Discord) =>
  new Installation({ DISCORD_TOKEN: discord.token, DISCORD_API_URL: discord.apiUrl }).spawn([
    "start",
  ]);

test("logs a packet that discord.js cannot process, and goes on", async () => {
  const bot = await startBot();
  const { guild, channel, admin, send } = await newFeed(bot);
  bot.discord.gateway.dispatchInteraction({ id: "1", type: 3, data: { component_type: 2 } });
  bot.discord.gateway.dispatchGuildEvent("GUILD_ROLE_UPDATE", { guild_id: guild.id });
  bot.discord.gateway.dispatchGuildEvent("CHANNEL_UPDATE", null);
  await bot.relay.program.waitFor(/cannot process a gateway packet/);
  await send("player.kill", kill({ victim: "v1" }));
  await expect.poll(() => victimsIn(channel)).toEqual([1]);
  expect((await admin.run("status")).text).toContain("Relay status");
});

test("has one session, from one login, after the gateway refused it for a while", async () => {
  const discord = await standIn();
  discord.dropGateway({ refuseReconnects: true });
  const program = launch(discord);
  await expect.poll(() => discord.gateway.attempts).toBeGreaterThanOrEqual(3);
  discord.restoreGateway();
  await program.waitFor(/Connected as/);
  await sleep(1500);
  expect([discord.gateway.openConnections, discord.identifies.length]).toEqual([1, 1]);
  expect(program.stdout).toContain("Unexpected server response: 503");
});

test("resumes without a login when the connection drops", async () => {
  const { discord, relay } = await startBot();
  discord.dropGateway();
  await relay.program.waitFor(/connected to the gateway again/);
  expect(discord.identifies).toHaveLength(1);
  expect((await fetch(`${relay.url}/readyz`)).status).toBe(200);
});

test("finds a permission that was granted while it had no session", async () => {
  const bot = await startBot();
  const { channel, admin, send } = await newFeed(bot);
  const refusals = () => bot.discord.requests.filter(({ status }) => status === 403).length;
  channel.deny("SendMessages");
  await send("player.kill", kill({ victim: "v1" }));
  // Each try doubles the queue's wait, until that is minutes.
  while (refusals() < 7) await admin.run("status");
  await bot.relay.program.stop();

  const before = refusals();
  bot.discord.dropGateway({ refuseReconnects: true });
  bot.relay.spawn(["start"]);
  await expect.poll(refusals).toBeGreaterThan(before);
  channel.allow("SendMessages");
  bot.discord.restoreGateway();
  await expect.poll(() => victimsIn(channel)).toEqual([1]);
});

test("says so when Discord keeps ending its session, and waits ever longer", async () => {
  const discord = await standIn();
  discord.gateway.invalidatesSessions = true;
  const program = launch(discord);
  await program.waitFor(/Invalid session.*logging in again in [34]s.*logging in again in [89]s/s);
  expect(discord.identifies).toHaveLength(2);
});

test.each([0, 61_000])(
  "spends under 600 logins in a day of sessions that hold for %i ms",
  (heldMs) => {
    const pace = new ReconnectBackoff();
    const start = performance.now();
    let logins = 0;
    for (let now = start; now < start + 86_400_000; logins += 1) {
      pace.recordLogin(now);
      now += heldMs + pace.waitAfter(heldMs, true, now + heldMs);
    }
    expect(logins).toBeLessThan(600);
  },
);

test("leaves the day's last logins unspent", async () => {
  const discord = await standIn();
  discord.gateway.loginsUsedElsewhere = 995;
  await launch(discord).waitFor(/Only 5 of the bot's logins are left.*commands are off/);
  expect(discord.identifies).toEqual([]);
});

test("says that it is banned at login, and logs in once that ends", async () => {
  const discord = await standIn();
  discord.ban({ status: 429 });
  const program = launch(discord);
  await program.waitFor(/banned this relay's address/);
  discord.clearFaults();
  await program.waitFor(/Connected as/);
  expect(discord.requests.filter(({ status }) => status === 429)).toHaveLength(1);
});
