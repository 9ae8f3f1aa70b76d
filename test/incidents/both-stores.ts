import { expect, test } from "vitest";
import { TestClock } from "../support/clock.js";
import { range, startBot } from "../support/harness.js";
import {
  alertGroup,
  newAlertFeed,
  PATIENT,
  pingsIn,
  statesIn,
  statusOf,
} from "../support/incidents.js";

/** What live messages must do in both stores. */
export function liveMessages(emptyStore: () => object): void {
  const start = (env = {}) => startBot({ env: { ...emptyStore(), ...env } });

  test("an alert fires, repeats and resolves in one message, which pings once", async () => {
    const { channel, show, api, admin } = await newAlertFeed(await start());
    await show(alertGroup("Disk"));
    const [message] = channel.messages;
    const firingColor = message!.embeds[0]!.color;
    expect(statusOf(message)).toMatch(/^\*\*Firing\*\* since <t:1773478800:f>/);
    expect((await api.get("/incidents")).data).toMatchObject([
      {
        name: "Disk",
        state: "firing",
        severity: "warning",
        messages: [{ url: expect.stringContaining(message!.id) }],
      },
    ]);

    await show(alertGroup("Disk"));
    expect((await admin.run("why")).text).toContain("Edited the earlier message");
    await show(alertGroup("Disk", { until: 95 }));
    expect([statesIn(channel), pingsIn(channel)]).toEqual([["Resolved"], [1]]);
    expect(statusOf(message)).toContain("after 1h35m");
    expect(message!.embeds[0]!.color).not.toBe(firingColor);
    expect(message!.components).toEqual([]);
    expect((await api.get("/incidents")).data).toEqual([]);
  });

  test("every incident ends in one right message, though the relay is killed again and again", async () => {
    const bot = await start();
    const { channel, send, drained } = await newAlertFeed(bot);
    for (const n of range(3)) {
      // Discord has the message, but the relay never learns its id.
      bot.discord.inject("hang-after", { channel });
      await send(alertGroup(`A${n}`));
      await channel.waitForMessages(n + 1, 60_000);
      await send(alertGroup(`A${n}`, { until: 5 }));
      await bot.relay.restart("SIGKILL");
      await expect.poll(() => statesIn(channel).at(-1), { timeout: 60_000 }).toBe("Resolved");
    }
    await drained();
    expect([statesIn(channel), pingsIn(channel)]).toEqual([Array(3).fill("Resolved"), [1, 1, 1]]);
  }, 180_000);

  test("buttons and reminders work after a restart", async () => {
    const bot = await start();
    const { channel, show, admin } = await newAlertFeed(bot, { remind: "3s" });
    await show(alertGroup("Disk"));
    await bot.relay.restart();
    const [message, reminder] = await channel.waitForMessages(2, 30_000);
    expect(reminder).toMatchObject({ repliesTo: message!.id, pings: [expect.any(String)] });
    await admin.press("Acknowledge", message!);
    await expect.poll(() => statusOf(message), PATIENT).toContain(`Acknowledged by <@${admin.id}>`);
  });

  test("keys count toward the quota, and make room instead of blocking senders", async () => {
    const { channel, send, drained, api } = await newAlertFeed(
      await start({ WORKSPACE_QUOTA: "80kb" }),
    );
    for (const n of range(80)) {
      await send(alertGroup(`A${n}`));
      await channel.waitForMessages(n + 1);
    }
    await drained();
    const { data, pagination } = await api.get("/incidents?pageSize=100");
    expect(pagination.total).toBeLessThan(60);
    expect(data.map(({ name }: { name: string }) => name)).toContain("A79");
  });
}

/** Starts a relay whose clock a test can move forward. */
export async function startWithClock(env = {}) {
  const clock = new TestClock();
  const bot = await startBot({ env: { ...env, ...clock.relayEnv } });
  return { bot, skipTo: (minutes: number) => clock.step(bot.relay.program, minutes * 60_000) };
}
