import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { newFeed, range, startBot, victimsIn } from "../support/harness.js";

test("posts each kill once and in order, whether it finds its queue idle, busy or just done", async () => {
  const { channel, send } = await newFeed(await startBot());
  for (const n of range(120)) {
    await send("player.kill", kill({ victim: `v${n}` }));
    await sleep(n % 24);
  }
  await expect.poll(() => victimsIn(channel)).toEqual(range(120));
});

test("a kill that finds its queue idle looks like one that had to wait across a restart", async () => {
  const bot = await startBot();
  const { channel, admin, send } = await newFeed(bot);
  const text =
    "{{ victim }} at {{ distance }} m, streak {{ vf_streak }}, {{ headers.x-hephaistos-event }}";
  await admin.run("filter create", { name: "f", event: "player.kill", channel });
  await admin.run("style text", { filter: "f", text });
  const post = async () => {
    await sleep(100);
    await send("player.kill", kill());
  };
  await post();
  await channel.waitForMessages(1);
  await post();
  await channel.waitForMessages(2);
  await admin.run("filter edit", { filter: "f", delay: "3s" });
  await post();
  await bot.relay.restart();
  const [, idle, waited] = (await channel.waitForMessages(3)).map(({ embeds }) => ({
    ...embeds[0],
    timestamp: "",
  }));
  expect(idle?.description).toBe("Bo at 250 m, streak 2, player.kill");
  expect(waited).toEqual({ ...idle, description: "Bo at 250 m, streak 3, player.kill" });
});

test.each(["hang-before", "hang-after"] as const)(
  "a kill that found its queue idle is posted once, by itself, after a crash in a request: %s",
  async (fault) => {
    const bot = await startBot();
    const { channel, send } = await newFeed(bot);
    const posts = () =>
      bot.discord.requests.filter(({ path }) => path.endsWith("/messages")).length;
    await send("player.kill", kill({ victim: "v0" }));
    await channel.waitForMessages(1);
    await sleep(300);

    bot.discord.inject(fault, { channel });
    await send("player.kill", kill({ victim: "v1" }));
    await expect.poll(posts).toBe(2);
    for (const victim of ["v2", "v3"]) await send("player.kill", kill({ victim }));
    await bot.relay.restart("SIGKILL");
    await expect.poll(() => victimsIn(channel)).toEqual(range(4));
    expect(channel.messages.map(({ embeds }) => embeds.length)).toEqual([1, 1, 2]);
  },
);

test("kills that come together are not overtaken by one that comes alone just after", async () => {
  const { channel, send } = await newFeed(await startBot());
  for (const round of range(25)) {
    const pair = [0, 1].map((n) => send("player.kill", kill({ victim: `v${3 * round + n}` })));
    await Promise.all(pair);
    await send("player.kill", kill({ victim: `v${3 * round + 2}` }));
    await expect.poll(() => victimsIn(channel).length, { interval: 20 }).toBe(3 * round + 3);
  }
  expect(victimsIn(channel).filter((_, place) => place % 3 === 2)).toEqual(
    range(25).map((round) => 3 * round + 2),
  );
});
