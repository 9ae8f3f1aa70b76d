import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { ADA, BO, newCommunity, player } from "../support/community.js";
import { linesIn, range, startBot } from "../support/harness.js";
import { PATIENT } from "../support/incidents.js";

export const NEW_KEY = "a-new-key-of-some-length";

/** What `relay rekey` must do in both stores. */
export function rekeying(emptyStore: () => object): void {
  test("after a change of key, sources, keys, waiting events, streaks and players all work", async () => {
    const bot = await startBot({ env: emptyStore() });
    const { relay } = bot;
    const { eu, api, admin, guild, channel, lookUp } = await newCommunity(bot);
    const streaks = guild.addChannel("streaks");
    await admin.run("feed", { name: "kills" });
    await admin.run("feed", { name: "streaks", channel: streaks });
    channel.deny("SendMessages");
    await eu.join(ADA);
    for (const _ of range(2)) await eu.kill(ADA, BO);
    // The waiting events now belong to an earlier revision, which is stored encrypted.
    await admin.run("style text", { filter: "kills", text: "restyled" });
    await lookUp("Ada");

    const rekey = () => relay.run(["rekey"], { env: { RELAY_NEW_ENCRYPTION_KEY: NEW_KEY } });
    expect(await rekey()).toMatchObject({ code: 1, stderr: expect.stringContaining("Stop") });
    await relay.program.stop();
    expect((await relay.run(["rekey"])).stderr).toContain("Set RELAY_NEW_ENCRYPTION_KEY");
    const done = await rekey();
    expect(done).toMatchObject({ code: 0, stdout: expect.stringContaining("Changed") });
    expect(done.stdout).not.toContain(NEW_KEY);
    expect((await rekey()).stdout).toContain("already encrypted with the new key");
    if (relay.env.RELAY_ENCRYPTION_KEY) {
      expect((await relay.run(["start"])).stderr).toContain("another key");
      relay.env = { ...relay.env, RELAY_ENCRYPTION_KEY: NEW_KEY };
    }

    channel.allow("SendMessages");
    await relay.start();
    await admin.run("status");
    await expect.poll(() => linesIn(channel), PATIENT).toHaveLength(2);
    await eu.kill(ADA, BO);
    await expect.poll(() => linesIn(streaks).join(), PATIENT).toContain("3 kills");
    await eu.join({ ...player("Alt"), address: ADA.address });
    expect(await lookUp("Ada")).toMatch(/3 kills.*same address: \*\*Alt/s);
    const oldest = (await api.get("/events?type=user.join")).data.at(-1);
    expect((await api.get(`/events/${oldest.id}`)).trace).not.toEqual([]);
  }, 120_000);

  test("a change of key that is killed at any moment leaves all data under one key", async () => {
    const bot = await startBot({ env: emptyStore() });
    const { relay } = bot;
    const { eu, api } = await newCommunity(bot);
    for (const n of range(60)) {
      await api.create("filters", { name: `f${n}`, description: "x".repeat(400) });
      await eu.kill(ADA, BO);
    }
    await relay.program.stop();

    const keyOf = (round: number) => `${NEW_KEY}-${round}`;
    const spawn = (round: number) =>
      relay.spawn(["rekey"], { env: { RELAY_NEW_ENCRYPTION_KEY: keyOf(round) } });
    let wholeMs = 0;
    for (const round of range(8)) {
      const [startedAt, rekey] = [performance.now(), spawn(round)];
      // The first round is not killed. It shows when the writes happen: at the end of a run.
      if (round === 0) await rekey.exited;
      else await sleep(wholeMs * (0.65 + 0.05 * round));
      wholeMs ||= performance.now() - startedAt;
      await rekey.stop("SIGKILL");
      // Running it again decrypts every row, so it fails on data that is under two keys.
      if (relay.env.RELAY_ENCRYPTION_KEY) {
        expect(await spawn(round).exited).toBe(0);
        relay.env = { ...relay.env, RELAY_ENCRYPTION_KEY: keyOf(round) };
      }
    }
    expect(await spawn(99).exited).toBe(0);
    if (relay.env.RELAY_ENCRYPTION_KEY) relay.env.RELAY_ENCRYPTION_KEY = keyOf(99);
    await relay.start();
    for (const { id } of (await api.get("/events?pageSize=100")).data)
      expect((await api.get(`/events/${id}`)).trace).not.toEqual([]);
  }, 240_000);
}
