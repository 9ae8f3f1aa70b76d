import { expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { TestClock } from "../support/clock.js";
import { newFeed, newGuild, range, startBot, victimsIn } from "../support/harness.js";

const HOUR = 3_600_000;

async function botWithClock() {
  const clock = new TestClock();
  const limits = { channelLimit: { requests: 1, perMs: 100 } };
  const bot = await startBot({ limits, env: clock.relayEnv });
  const step = (offsetMs: number) => () => clock.step(bot.relay.program, offsetMs);
  const restart = () => {
    clock.set(0);
    return bot.relay.restart();
  };
  return { bot, forward: step(HOUR), back: step(0), restart };
}

test.skipIf(process.platform === "win32").each(["goes on", "restarts"])(
  "posts on, in order, when the clock steps an hour forward and back and the relay %s",
  async (then) => {
    const { bot, forward, back, restart } = await botWithClock();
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
    await (then === "restarts" ? restart() : back());
    await sendAll(2);
    paused.channel.allow("SendMessages");
    for (const { channel } of [flowing, paused, timed])
      await expect.poll(() => victimsIn(channel)).toEqual(range(3));
  },
);
