import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { newArena } from "../support/arena.js";
import { kill } from "../support/cftools.js";
import { TestClock } from "../support/clock.js";
import { type Bot, linesIn, range, startBot, victimsIn } from "../support/harness.js";

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const PATIENT = { timeout: 40_000 };

/** The settings of an empty store. One with a clock of its own must follow `clock`. */
export type EmptyStore = (clock: TestClock) => Promise<Record<string, string>> | object;

/** What must hold in both stores when the machine's clock is set. */
export function clockSteps(emptyStore: EmptyStore): void {
  async function start(env = {}) {
    const clock = new TestClock();
    const bot: Bot = await startBot({
      env: { ...(await emptyStore(clock)), ...clock.relayEnv, ...env },
    });
    const { relay } = bot;
    return {
      bot,
      step: (offsetMs: number) => clock.step(relay.program, offsetMs),
      async restartAt(offsetMs: number) {
        await relay.program.stop("SIGKILL");
        clock.set(offsetMs);
        await relay.start();
      },
    };
  }

  test("after a restart with the clock back, boards count new kills and history lists them first", async () => {
    const { bot, restartAt } = await start();
    const { api, shoot, createBoard, standings } = await newArena(bot);
    await createBoard();
    for (const n of range(2)) await shoot("Ada", `v${n}`);
    await expect.poll(standings, PATIENT).toEqual({ Ada: 2 });
    await restartAt(-10 * MINUTE);
    for (const n of range(2, 2)) await shoot("Ada", `v${n}`);
    await expect.poll(standings, PATIENT).toEqual({ Ada: 4 });
    const { data } = await api.get("/events");
    expect(data.map(({ payload }: { payload: { victim: string } }) => payload.victim)).toEqual([
      "v3",
      "v2",
      "v1",
      "v0",
    ]);
  });

  test("a step of three days forward and back costs a delayed board no kill and no reset", async () => {
    const { bot, step } = await start();
    const { admin, shoot, createBoard, standings } = await newArena(bot, { delay: "3s" });
    await createBoard();
    for (const n of range(2)) await shoot("Ada", `v${n}`);
    await step(3 * DAY);
    await expect.poll(standings, PATIENT).toEqual({ Ada: 2 });
    for (const n of range(2, 2)) await shoot("Ada", `v${n}`);
    await step(0);
    for (const n of range(3, 4)) await shoot("Ada", `v${n}`);
    await expect.poll(standings, PATIENT).toEqual({ Ada: 7 });

    await step(3 * DAY);
    await (await admin.run("board reset", { board: "top" })).click("Reset");
    await step(0);
    await shoot("Bo", "Ada");
    await expect.poll(standings, PATIENT).toEqual({ Bo: 1 });
  }, 120_000);

  test("a daily board counts each kill once when its day is wrong for a while", async () => {
    const { bot, step } = await start();
    const { api, channel, shoot, createBoard, standings } = await newArena(bot);
    await createBoard({ period: "day" });
    await shoot("Ada", "Bo");
    await expect.poll(standings, PATIENT).toEqual({ Ada: 1 });
    await step(2 * DAY);
    await shoot("Cy", "Bo");
    await expect.poll(standings, PATIENT).toEqual({ Cy: 1 });
    await step(0);
    await shoot("Cy", "Bo");
    await expect.poll(standings, PATIENT).toEqual({ Cy: 2 });
    expect(linesIn(channel)[0]).toContain("**Ada** · 1 kill");

    // The round has today's end again, so the next midnight closes it.
    await step(DAY);
    await expect.poll(standings, PATIENT).toEqual({});
    expect((await api.get("/events")).data).toHaveLength(3);
  }, 120_000);

  test.each(["goes on", "restarts"])(
    "a cooldown neither ends nor grows when the clock is set back and the relay %s",
    async (then) => {
      const { bot, step, restartAt } = await start();
      const { admin, channel, shoot } = await newArena(bot);
      await admin.run("filter edit", { filter: "kills", cooldown: "8s" });
      await admin.run("bind", { filter: "kills" });
      await shoot("Ada", "v0");
      await channel.waitForMessages(1);
      await (then === "restarts" ? restartAt : step)(-10 * MINUTE);
      await shoot("Ada", "v1");
      await sleep(8500);
      await shoot("Ada", "v2");
      await expect.poll(() => victimsIn(channel), PATIENT).toEqual([0, 2]);
    },
  );

  test("schedules and silence alarms go on after a clock that ran days ahead", async () => {
    const { bot, step } = await start();
    const { api, admin, channel, send } = await newArena(bot);
    await admin.run("bind", { filter: "kills" });
    const [{ id: destinationId }] = (await api.get("/destinations")).data;
    const [source] = (await api.get("/sources")).data;
    const count = (text: string) => linesIn(channel).filter((line) => line.includes(text)).length;

    await step(3 * DAY);
    await send("user.join", {});
    const schedule = { name: "tick", cronExpression: "* * * * *", destinationId, payload: "tick" };
    await api.create("schedules", schedule);
    await step(3 * DAY + MINUTE);
    await expect.poll(() => count("tick"), PATIENT).toBeGreaterThan(0);
    await api.call("PATCH", `/sources/${source.id}`, {
      silenceAlarm: { after: "30s", destinationId },
    });
    await send("user.join", {});
    await step(0);
    await sleep(2000);
    const ticks = count("tick");
    await step(MINUTE);
    await expect.poll(() => count("tick"), PATIENT).toBeGreaterThan(ticks);
    await expect.poll(() => count("has sent nothing"), PATIENT).toBe(1);
  });

  test("retention goes on after a clock that ran a year ahead", async () => {
    const { bot, step } = await start({ RETENTION: "4s" });
    const { api, send } = await newArena(bot);
    await step(365 * DAY);
    await send("user.join", {});
    await step(0);
    await send("player.kill", kill());
    const types = async () => (await api.get("/events")).data.map(({ type }: never) => type);
    expect(await types()).toEqual(["player.kill", "user.join"]);
    await expect.poll(types, PATIENT).toEqual(["user.join"]);
  });
}
