import { expect, test, vi } from "vitest";
import { openCatalog } from "../../src/app/open-catalog.js";
import { BoardUpdater } from "../../src/features/boards/updater.js";
import { serialized } from "../../src/model/events/event.js";
import { readSettings } from "../../src/settings/settings.js";
import { Pruner } from "../../src/storage/retention/pruner.js";
import type { Storage } from "../../src/storage/storage.js";
import { BoardTable } from "../../src/storage/tables/boards.js";
import { UsageTable } from "../../src/storage/tables/usage/usage.js";
import { range } from "../support/harness.js";
import { startIngest } from "./intake.js";

const DAY = 86_400_000;
const workspaceId = "local";
const { signal } = new AbortController();

type Duel = [killer: string, victim: string];

/** The same on every run. */
function duelsAmong(players: number) {
  let seed = 20261221;
  const anybody = () => {
    seed = (seed * 48271) % 2147483647;
    return seed % players;
  };
  return (count: number) => range(count).map((): Duel => [`p${anybody()}`, `p${anybody()}`]);
}

/** What memories and boards must do in both stores, measured against plain sums. */
export function rememberingContract(open: () => Promise<Storage>): void {
  async function openArena() {
    const storage = await open();
    const catalog = await openCatalog(storage, readSettings({}));
    const { source, board } = await catalog.change(workspaceId, (draft) => {
      const source = draft.create("sources", { name: "s", provider: "cftools" });
      const destinationId = draft.create("destinations", { name: "d", type: "preview" }).id;
      const conditions = [{ field: "vf_streak", operator: "gte", value: 1000 }];
      draft.create("filters", { name: "streaks", event: "player.kill", conditions });
      const filterId = draft.create("filters", { name: "kills", event: "player.kill" }).id;
      return { source, board: draft.create("boards", { name: "b", filterId, destinationId }) };
    });
    const replica = () => {
      const { recorder, counter } = startIngest(storage, catalog);
      const streaks: unknown[] = [];
      recorder.on("recorded", (_, fresh) => {
        streaks.push(...fresh.map(({ event }) => event.remembered?.vf_streak));
      });
      const play = async (duels: Duel[]) => {
        const events = duels.map(([murderer_id, victim_id]) =>
          serialized({ type: "player.kill", payload: { murderer_id, victim_id } }),
        );
        await recorder.record({ workspaceId, source, headers: {}, events });
        return streaks.splice(0);
      };
      return { counter, play };
    };
    return { ...storage, catalog, board, replica };
  }

  test("streaks are exact across replicas, failed commits and pruning, and then expire", async () => {
    const { journal, database, replica } = await openArena();
    const [one, other, duels] = [replica(), replica(), duelsAmong(3000)];
    const streaks = new Map<string, number>();
    const streakAfter = ([killer, victim]: Duel) => {
      streaks.delete(victim);
      if (killer !== victim) streaks.set(killer, (streaks.get(killer) ?? 0) + 1);
      return streaks.get(killer);
    };
    const pruner = new Pruner(journal, DAY);
    for (const [turn, length] of [
      1, 1, 5, 40, 4000, 4000, 2000, 500, 1000, 900, 2, 900,
    ].entries()) {
      const { play } = turn % 3 === 1 ? other : one;
      if (turn % 4 === 3) {
        vi.spyOn(UsageTable.prototype, "add").mockRejectedValueOnce(new Error("disk full"));
        await expect(play(duels(9))).rejects.toThrow("disk full");
        vi.restoreAllMocks();
      }
      if (turn === 9) await pruner.run([workspaceId], signal);
      const some = duels(length);
      expect(await play(some)).toEqual(some.map(streakAfter));
    }

    await pruner.run([workspaceId], signal, Date.now() + 31 * DAY);
    const left = "SELECT key FROM memories";
    expect(await database.query(left)).toEqual([]);
    expect((await journal.of("").usage.of(workspaceId)).bytes).toBe(0);
    expect(await one.play([[[...streaks.keys()][0]!, "nobody"]])).toEqual([1]);
  });

  test("a board counts each kill once, on two replicas at once and also when a write breaks off", async () => {
    const { journal, database, catalog, board, replica } = await openArena();
    const [{ counter, play }, other, duels] = [replica(), replica(), duelsAmong(1500)];
    const kills = new Map<string, number>();
    const fight = (count: number) => {
      const some = duels(count).filter(([killer, victim]) => killer !== victim);
      for (const [killer] of some) kills.set(killer, (kills.get(killer) ?? 0) + 1);
      return play(some);
    };
    const turn = (own = counter) =>
      new BoardUpdater(journal, own, async () => ({ kind: "sent" }), 1e9).run(
        catalog.workspaces(),
        signal,
      );
    const expectExact = async () => {
      do await turn();
      while ((await journal.of("").boards.find(board.id))?.state?.isCatchingUp);
      const rows = await database.query<{ key: string; figure: number }>(
        "SELECT key, figure FROM standings WHERE figure IS NOT NULL",
      );
      expect(new Map(rows.map(({ key, figure }) => [key, figure]))).toEqual(kills);
    };

    await fight(700);
    await fight(700);
    await expectExact();
    await Promise.all([fight(1000), turn(), turn(other.counter)]);
    await expectExact();

    await fight(1000);
    vi.spyOn(BoardTable.prototype, "save").mockRejectedValueOnce(new Error("disk full"));
    await expect(turn()).rejects.toThrow("disk full");
    vi.restoreAllMocks();
    await fight(20);
    await catalog.change(workspaceId, (draft) => draft.create("filters", { name: "another" }));
    await fight(20);
    await expectExact();
  });
}
