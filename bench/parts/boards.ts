import { accepted } from "../http.js";
import { race } from "../race.js";
import { report, versus } from "../report.js";
import { startRelay } from "../subject.js";

const PLAYERS = 10_000;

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
  const [without = 0, withAll = 0] = await race(
    [plain, remembering].map((each) => ({ ...each, players: PLAYERS })),
  );
  report("Streaks, combat log and three boards", versus(withAll, without, "none"), "at least 0.7");
}
