import { expect, test } from "vitest";
import { newArena } from "../support/arena.js";
import { kill } from "../support/cftools.js";
import { newFeed, range, startBot, victimsIn } from "../support/harness.js";

const PATIENT = { timeout: 40_000 };

/** What boards, the quota and rebinding must do in both stores. */
export function counting(emptyStore: () => object): void {
  const start = (env = {}) => startBot({ env: { ...emptyStore(), ...env } });

  test.each(["0s", "4s"])(
    "an event is scored by the rules that it met, with a delay of %s",
    async (delay) => {
      const arena = await newArena(await start(), delay === "0s" ? {} : { delay });
      const { api, admin, send, shoot, createBoard, standings } = arena;
      await admin.run("rule add", {
        filter: "kills",
        field: "distance",
        operator: "gt",
        value: "100",
      });
      await createBoard();
      const [{ id }] = (await api.get("/filters")).data;
      for (const n of range(20)) await shoot("Ada", `v${n}`, { distance: 200 });
      const conditions = [{ field: "distance", operator: "gt", value: 300 }];
      await api.call("PATCH", `/filters/${id}`, { conditions });
      await shoot("Bo", "Cy", { distance: 200 });
      await shoot("Cy", "Bo", { distance: 400 });
      await api.call("PATCH", `/filters/${id}`, { event: "player.damage" });
      await shoot("Di", "Bo", { distance: 400 });
      await send("player.damage", kill({ murderer: "Ed", murderer_id: "Ed", distance: 400 }));
      await expect.poll(standings, PATIENT).toEqual({ Ada: 20, Cy: 1, Ed: 1 });
    },
  );

  test("the quota evicts no event that a board has yet to count, and refuses none for it", async () => {
    const { shoot, createBoard, standings } = await newArena(
      await start({ WORKSPACE_QUOTA: "60kb" }),
    );
    await createBoard();
    for (const _ of range(300)) expect((await shoot("Ada", "Bo")).status).toBe(204);
    await expect.poll(standings, PATIENT).toEqual({ Ada: 300 });
  });

  test("a delayed board counts every kill that was accepted, and a refusal names it", async () => {
    const bot = await start({ WORKSPACE_QUOTA: "60kb" });
    const { send, shoot, createBoard, standings } = await newArena(bot, { delay: "10s" });
    await createBoard();
    // Events that the board does not count still make room.
    for (const _ of range(200)) expect((await send("user.join", {})).status).toBe(204);
    const answers = [];
    for (const _ of range(150)) answers.push(await shoot("Ada", "Bo"));
    const refusal = answers.find(({ status }) => status === 503);
    expect(refusal?.body.message).toContain("Events that a board has yet to count");
    const accepted = answers.filter(({ status }) => status === 204).length;
    await expect.poll(standings, PATIENT).toEqual({ Ada: accepted });
    await expect.poll(async () => (await shoot("Ada", "Bo")).status).toBe(204);
  });

  test("standings that fill the quota are named, and deleting the board frees them at once", async () => {
    const { admin, shoot, createBoard } = await newArena(await start({ WORKSPACE_QUOTA: "40kb" }));
    await createBoard();
    let answer = await shoot("k", "v");
    for (let n = 0; n < 500 && answer.status === 204; n += 1)
      answer = await shoot(`k${n}`, `v${n}`);
    expect(answer).toMatchObject({
      status: 503,
      body: { message: expect.stringContaining("The standings of boards fill") },
    });
    await admin.run("board delete", { board: "top" });
    expect((await shoot("Ada", "Bo")).status).toBe(204);
  });

  test("undo brings a deleted board back with totals whose events are gone", async () => {
    const { api, admin, shoot, createBoard, standings } = await newArena(
      await start({ RETENTION: "1s" }),
    );
    await createBoard();
    await shoot("Ada", "Bo");
    await expect.poll(async () => (await api.get("/events")).data, PATIENT).toEqual([]);
    await admin.run("board delete", { board: "top" });
    await admin.run("undo");
    await shoot("Ada", "Bo");
    await expect.poll(standings, PATIENT).toEqual({ Ada: 2 });
  });

  test("the backlog of a deleted channel is posted before newer events, also under load", async () => {
    const { guild, channel, send } = await newFeed(await start());
    channel.delete();
    let sent = 0;
    const sendNext = () => send("player.kill", kill({ victim: `v${sent++}` }));
    while (sent < 300) await sendNext();
    let isBound = false;
    const load = (async () => {
      while (!isBound) await sendNext();
      for (const _ of range(20)) await sendNext();
    })();
    const replacement = guild.addChannel("killfeed-2");
    await guild.admin({ channel: replacement }).run("bind");
    isBound = true;
    await load;
    await expect.poll(() => victimsIn(replacement).length, PATIENT).toBe(sent);
    expect(victimsIn(replacement)).toEqual(range(sent));
  });
}
