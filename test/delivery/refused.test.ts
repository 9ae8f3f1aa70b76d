import { expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { embedsIn, linesIn, newFeed, range, startBot, victimsIn } from "../support/harness.js";

const ADMIN_KEY = "the-key-of-this-test-run";

/** A feed whose queue has these kills waiting, and is let go by the returned function. */
async function backlog(count: number, victim = (n: number) => `v${n}`) {
  const bot = await startBot();
  const feed = await newFeed(bot);
  feed.channel.deny("SendMessages");
  for (const n of range(count)) await feed.send("player.kill", kill({ victim: victim(n) }));
  return { ...bot, ...feed, letGo: () => feed.channel.allow("SendMessages") };
}

const sizeOf = (body: object) => new Set(JSON.stringify(body).match(/\bv\d+\b/g)).size;

test("posts an alert that links to a host without a dot", async () => {
  const { discord, relay } = await startBot();
  const guild = discord.addGuild();
  const reply = await guild.admin().run("setup", { provider: "alertmanager" });
  const secret = /once: `(\w+)`/.exec(reply.text)![1];
  const alert = {
    status: "firing",
    labels: { alertname: "Down" },
    generatorURL: "http://prometheus:9090/graph",
  };
  await fetch(`${relay.url}/ingest/${guild.id}/alertmanager`, {
    method: "POST",
    headers: { authorization: `Bearer ${secret}` },
    body: JSON.stringify({ status: "firing", alerts: [alert] }),
  });
  const [message] = await guild.general.waitForMessages(1);
  expect(JSON.stringify(message!.embeds)).toContain("Down");
});

test("sends a message without the part that Discord refuses, and with the rest", async () => {
  const bot = await startBot();
  const { channel, send } = await newFeed(bot);
  bot.discord.refusePartWhen(({ embeds }) => !!embeds?.[0]?.timestamp, "embeds.0.timestamp");
  await send("player.kill", kill({ victim: "v1" }));
  await expect.poll(() => victimsIn(channel)).toEqual([1]);
  expect(embedsIn(channel)[0]).toMatchObject({ title: "💀 Kill", color: expect.any(Number) });
});

test("packs a backlog of Chinese by bytes", async () => {
  const { channel, letGo } = await backlog(125, (n) => `v${n} ${"幸存者".repeat(15)}`);
  letGo();
  await expect.poll(() => victimsIn(channel)).toEqual(range(125));
  expect(linesIn(channel).length).toBeGreaterThan(channel.messages.length * 10);
});

test("splits a batch that keeps getting 500", async () => {
  const { discord, channel, letGo } = await backlog(9);
  discord.chokeWhen((body) => sizeOf(body) > 4);
  letGo();
  await expect.poll(() => victimsIn(channel), { timeout: 30_000 }).toEqual(range(9));
});

test("doubles nothing when the batch that it splits was stored after all", async () => {
  const { discord, channel, send, letGo } = await backlog(9);
  // The first kill was sealed alone, before the others came.
  const script = [undefined, "500-after", "500-before", "500-before"] as const;
  let posts = 0;
  discord.chaos(() => (channel.permits("SendMessages") ? script[posts++] : undefined));
  letGo();
  await expect.poll(() => posts).toBeGreaterThan(script.length);
  await send("player.kill", kill({ victim: "v9" }));
  await expect.poll(() => victimsIn(channel)).toEqual(range(10));
});

test("waits as long as a 429's body says, when its header says less", async () => {
  const bot = await startBot();
  const { channel, send } = await newFeed(bot);
  bot.discord.inject({ status: 429, retryAfterSeconds: 2.5, headerSeconds: 1 });
  await send("player.kill", kill());
  await channel.waitForMessages(1);
  const [first, second] = bot.discord.requests.filter(({ path }) => path.endsWith("/messages"));
  expect(second!.at - first!.at).toBeGreaterThan(2400);
});

test.each([429, 403] as const)(
  "takes a %i page for a ban: stops, says so, and goes on after it",
  async (status) => {
    const bot = await startBot({ env: { RELAY_ADMIN_KEY: ADMIN_KEY } });
    const { discord, relay } = bot;
    const [one, other] = [await newFeed(bot), await newFeed(bot)];
    const metrics = async () =>
      (
        await fetch(`${relay.url}/metrics`, { headers: { authorization: `Bearer ${ADMIN_KEY}` } })
      ).text();
    const refused = () => discord.requests.filter((request) => request.status === status);

    discord.ban({ status });
    await one.send("player.kill", kill({ victim: "v1" }));
    await relay.program.waitFor(/banned this relay's address/);
    await other.send("player.kill", kill({ victim: "v2" }));
    const { text } = await other.admin.run("status");
    expect(text).toContain("banned this relay's address");
    expect(text).not.toContain("permission");
    expect(await metrics()).toContain("relay_discord_banned 1");
    const [first, second] = refused();
    expect((second?.at ?? Number.POSITIVE_INFINITY) - first!.at).toBeGreaterThan(4900);
    expect((await relay.run(["doctor"])).stdout).toMatch(/FAIL +Token: Discord has banned/);

    discord.clearFaults();
    await expect
      .poll(() => [one, other].map(({ channel }) => victimsIn(channel)), { timeout: 40_000 })
      .toEqual([[1], [2]]);
    expect(await metrics()).toContain("relay_discord_banned 0");
  },
);

test("resumes for a permission that is granted while the channel's rate limit is spent", async () => {
  const bot = await startBot({ limits: { channelLimit: { requests: 7, perMs: 4000 } } });
  const { channel, admin, send } = await newFeed(bot);
  channel.deny("SendMessages");
  await send("player.kill", kill({ victim: "v1" }));
  // Each try doubles the queue's wait, until that is minutes.
  const refusals = () => bot.discord.requests.filter(({ status }) => status === 403).length;
  while (refusals() < 7) await admin.run("status");
  channel.allow("SendMessages");
  await expect.poll(() => victimsIn(channel)).toEqual([1]);
});
