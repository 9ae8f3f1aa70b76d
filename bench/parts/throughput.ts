import { STORED_EVENTS } from "../populate.js";
import { race } from "../race.js";
import { report, versus, whole } from "../report.js";
import { startBare, startRelay } from "../subject.js";

export async function throughput(): Promise<void> {
  const [bare = 0, empty = 0, matching = 0, full = 0, wide = 0] = await race([
    await startBare(),
    await startRelay(),
    { ...(await startRelay()), matching: true },
    await startRelay({ storedEvents: STORED_EVENTS }),
    await startRelay({ guilds: 10 }),
  ]);
  report("Bare express.json() route", `${Math.round(bare)}/s`);
  report(
    "Signed kills, 100 filters, a tenth matching",
    versus(empty, bare, "bare"),
    "at least 0.5",
  );
  report("  with all matching", versus(matching, bare, "bare"), "at least 0.4");
  report(`  with ${whole(STORED_EVENTS)} stored events`, versus(full, empty, "empty"));
  report("  with 1,000 filters over ten guilds", versus(wide, empty, "empty"));
}
