import fc from "fast-check";
import { expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import type { Fault } from "../support/discord/index.js";
import { newFeed, range, startBot, victimsIn } from "../support/harness.js";
import { RELAY } from "../support/program.js";

const FAULTS: Fault[] = [
  "429",
  "502-before",
  "502-after",
  "reset-before",
  "reset-after",
  "hang-before",
  "hang-after",
];
const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

test("posts every acknowledged event once and in order, through kill -9 and every fault", async () => {
  const bot = await startBot();
  const { channel, send } = await newFeed(bot);
  const script = FAULTS.flatMap((fault) => [fault, undefined]);
  bot.discord.chaos(() => script.shift());

  let acknowledged = 0;
  let isSending = true;
  const sender = (async () => {
    while (isSending) {
      // As a real sender does, it repeats the same id until it has an answer.
      const options = { id: `id-${acknowledged}` };
      const answer = await send("player.kill", kill({ victim: `v${acknowledged}` }), options).catch(
        () => {},
      );
      if (answer?.status === 204) acknowledged += 1;
      await sleep(answer ? 5 : 50);
    }
    // The last one may have been stored without an answer.
    await send("player.kill", kill({ victim: `v${acknowledged}` }), { id: `id-${acknowledged++}` });
  })();

  const lifetimes = fc.sample(fc.integer({ min: 50, max: 1200 }), { seed: 3, numRuns: 20 });
  for (const [round, lifetime] of lifetimes.entries()) {
    if (round >= 5 && script.length === 0) break;
    await sleep(lifetime);
    await bot.relay.restart("SIGKILL");
  }
  isSending = false;
  await sender;

  expect(script).toEqual([]);
  expect(acknowledged).toBeGreaterThan(20);
  await expect.poll(() => victimsIn(channel)).toEqual(range(acknowledged));
}, 120_000);

test("gives up waiting for a request that hangs, and holds up no other channel meanwhile", async () => {
  const bot = await startBot();
  const { guild, admin, channel, send } = await newFeed(bot);
  await admin.run("bind", { channel: guild.general });
  bot.discord.inject("hang-after", { channel });
  await send("player.kill", kill({ victim: "v0" }));
  await channel.waitForMessages(1);
  await send("player.kill", kill({ victim: "v1" }));
  await expect.poll(() => victimsIn(guild.general)).toEqual([0, 1]);
  expect(victimsIn(channel)).toEqual([0]);
  await expect.poll(() => victimsIn(channel), { timeout: 30_000 }).toEqual([0, 1]);
});

test.skipIf(process.platform === "win32")(
  "answers 503 on a full disk, never a false 2xx",
  async () => {
    const bot = await startBot();
    const { channel, send } = await newFeed(bot);
    await bot.relay.program.stop();
    // A limit on file size fails writes as a full disk does, and needs no privileges.
    const command = ["sh", "-c", 'ulimit -f 1000; exec "$@"', "sh", process.execPath, RELAY];
    await bot.relay.start([], { command });

    const taken: number[] = [];
    const statuses = new Set<number>();
    for (const n of range(40)) {
      const { status } = await send(
        "player.kill",
        kill({ victim: `v${n}`, padding: "x".repeat(20_000) }),
      );
      statuses.add(status);
      if (status === 204) taken.push(n);
    }
    expect([...statuses]).toEqual([204, 503]);
    expect((await fetch(`${bot.relay.url}/readyz`)).status).toBe(503);

    await bot.relay.restart("SIGKILL");
    await send("player.kill", kill({ victim: "v99" }));
    await expect.poll(() => victimsIn(channel)).toEqual([...taken, 99]);
  },
);
