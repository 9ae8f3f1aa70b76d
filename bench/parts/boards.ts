import { setTimeout as sleep } from "node:timers/promises";
import { accepted } from "../http.js";
import { drive } from "../load.js";
import { percentile, report, versus } from "../report.js";
import { type Subject, startRelay } from "../subject.js";

const PLAYERS = 10_000;
const ROUNDS = 3;

export async function boards(): Promise<void> {
  const [plain, remembering] = [await startRelay(), await startRelay()];
  for (const workspace of remembering.workspaces) {
    const { data } = await workspace.get<{ data: { id: string }[] }>("/destinations");
    const destinationId = data[0]?.id;
    for (const name of ["streaks", "combat-log"])
      accepted(await workspace.call("POST", "/feeds", { name, destinationId }));
    const filterId = await workspace.create("filters", { name: "kills", feed: "kills" });
    const shapes = [
      { name: "top" },
      { name: "far", field: "distance" },
      { name: "guns", per: "weapon" },
    ];
    for (const shape of shapes)
      await workspace.create("boards", { ...shape, filterId, destinationId });
  }
  const [without, withAll]: [number[], number[]] = [[], []];
  for (let round = 0; round < ROUNDS; round += 1) {
    without.push(await steadyRate(plain));
    withAll.push(await steadyRate(remembering));
    // The boards finish their counting, which must not slow the other relay down.
    await sleep(15_000);
  }
  await Promise.all([plain.stop(), remembering.stop()]);
  const result = versus(percentile(withAll, 0.5), percentile(without, 0.5), "none");
  report("Streaks, combat log and three boards", result);
}

/** Boards count some seconds behind, so a short round would leave their work out. */
async function steadyRate({ urls }: Subject): Promise<number> {
  await drive({ urls, players: PLAYERS, seconds: 10 });
  return drive({ urls, players: PLAYERS, seconds: 22 });
}
