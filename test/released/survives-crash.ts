import { expect, test } from "vitest";
import { apiClient } from "../support/api.js";
import { TestClock } from "../support/clock.js";
import { Installation, linesIn, range, standIn } from "../support/harness.js";
import { addBusyGuild, duel, KILLERS, KILLS, sendBurst, sendToBusyGuild } from "./crash.js";
import { fixture, type Restore } from "./restore.js";
import { type StoreName, settingsFor } from "./setting.js";
import { surveyConfiguration } from "./survey.js";

const RELEASE = "2b846df";
const HOUR = 3_600_000;
const PATIENT = { timeout: 45_000 };

/** What must hold when today's build opens the data of a release that was killed under load. */
export function survivesCrash(
  store: StoreName,
  restoreAt: (clock: TestClock) => Promise<Restore> | Restore,
): void {
  test("loses and doubles no delivery, delivery id, streak or board point of a crash", async () => {
    const { key, shown, crashedAt } = JSON.parse(fixture(RELEASE, "crash.json"))[store];
    const discord = await standIn();
    const { killfeed, chat } = addBusyGuild(discord);
    // Streaks expire after 30 days, so the upgrade has to happen soon after the crash.
    const clock = new TestClock(crashedAt + HOUR - Date.now());
    const relay = new Installation({ ...settingsFor(discord), ...clock.relayEnv });
    await (await restoreAt(clock))(relay, RELEASE);
    await relay.start();
    const api = apiClient(`${relay.url}/api`, key);
    expect(await surveyConfiguration(api)).toMatchObject(shown);

    expect((await api.get("/undo")).deeds).toEqual(['changed the look of the filter "kills"']);

    // The sender does not know which kills arrived before the crash, and sends all of them again.
    await sendBurst(relay.url).catch((error) => {
      const logged = `${relay.program.stdout}\n${relay.program.stderr}`.split("\n");
      throw new Error(
        [error.message, ...logged.filter((line) => /error|reason/i.test(line))].join("\n"),
      );
    });
    const posted = async (status: string) =>
      (await api.get(`/deliveries?status=${status}`)).pagination.total;
    await expect.poll(() => posted("pending"), PATIENT).toBe(0);
    const kills = linesIn(killfeed).flatMap((line) => {
      const [, victim, killer, streak] = /v(\d+) by k(\d+), streak (\d+)/.exec(line) ?? [];
      return victim ? [{ victim: Number(victim), killer, streak: Number(streak) }] : [];
    });
    expect(kills.map(({ victim }) => victim).sort((a, b) => a - b)).toEqual(range(KILLS));
    for (const killer of range(KILLERS)) {
      const streaks = kills.filter((kill) => kill.killer === `${killer}`).map((it) => it.streak);
      expect(streaks).toEqual(range(KILLS / KILLERS, 1));
    }

    expect(linesIn(chat)).toEqual(["under way in the crash"]);
    expect(fixture(RELEASE, `${store}.sql`)).toContain(`"nonce":"${chat.messages[0]!.nonce}"`);

    // A victim of the burst is ranked, with its death, once it has a kill.
    for (const victim of ["v99", "v199"])
      await sendToBusyGuild(relay.url, "player.kill", duel(victim, "Zed"));
    const sinceReset = {
      ...Object.fromEntries(range(KILLERS).map((n) => [`k${n}`, [KILLS / KILLERS, 0]])),
      v99: [1, 1],
      v199: [1, 1],
    };
    const [allTime, season] = (await api.get("/boards")).data;
    const standingsOf = async ({ id }: { id: string }) => {
      const { standings } = await api.get(`/boards/${id}/standings`);
      return Object.fromEntries(
        standings.map(({ name, figure, losses }: never) => [name, [figure, losses]]),
      );
    };
    await expect.poll(() => standingsOf(allTime), PATIENT).toEqual({ ...sinceReset, Ada: [2, 0] });
    await expect.poll(() => standingsOf(season), PATIENT).toEqual(sinceReset);

    // Counting again from the stored events still starts at the reset.
    await api.call("PATCH", `/boards/${season.id}`, { per: "murderer" });
    await expect.poll(() => standingsOf(season), PATIENT).toEqual(sinceReset);
  }, 180_000);
}
