import { expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { newFeed, newGuild, range, startBot, victimsIn } from "../support/harness.js";
import { RELAY } from "../support/program.js";

const PRELOAD = new URL("../support/stepping-clock.mjs", import.meta.url).href;

async function botWithClock() {
  const bot = await startBot({ limits: { channelLimit: { requests: 1, perMs: 100 } } });
  await bot.relay.program.stop();
  const { program } = await bot.relay.start([], {
    command: [process.execPath, "--import", PRELOAD, RELAY],
  });
  const step = (printed: RegExp) => async () => {
    program.child.kill("SIGUSR2");
    await program.waitFor(printed);
  };
  return { bot, forward: step(/clock is ahead/), back: step(/clock is right again/) };
}

test.skipIf(process.platform === "win32").each(["goes on", "restarts"])(
  "posts on, in order, when the clock steps an hour forward and back and the relay %s",
  async (then) => {
    const { bot, forward, back } = await botWithClock();
    const [flowing, paused, timed] = [await newFeed(bot), await newFeed(bot), await newGuild(bot)];
    await timed.admin.run("filter create", { name: "f", channel: timed.channel });
    await timed.admin.run("filter edit", { filter: "f", delay: "1s", cooldown: "1ms" });
    paused.channel.deny("SendMessages");
    const sendAll = async (n: number) => {
      for (const { send } of [flowing, paused, timed])
        await send("player.kill", kill({ victim: `v${n}` }));
      await flowing.channel.waitForMessages(n + 1);
    };

    await sendAll(0);
    await forward();
    await sendAll(1);
    await (then === "restarts" ? bot.relay.restart() : back());
    await sendAll(2);
    paused.channel.allow("SendMessages");
    for (const { channel } of [flowing, paused, timed])
      await expect.poll(() => victimsIn(channel)).toEqual(range(3));
  },
);
