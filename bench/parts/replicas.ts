import { setTimeout as sleep } from "node:timers/promises";
import { sendEvent } from "../../test/support/cftools.js";
import { hasPostgres } from "../../test/support/postgres.js";
import { benchKill } from "../load.js";
import { race } from "../race.js";
import { report, versus } from "../report.js";
import { startRelay } from "../subject.js";

export async function replicas(): Promise<void> {
  if (!hasPostgres) return report("Replicas", "skipped: PostgreSQL is not installed");
  const [sqlite = 0, one = 0, two = 0] = await race([
    await startRelay({ guilds: 4 }),
    await startRelay({ guilds: 4, storeName: "postgres" }),
    await startRelay({ guilds: 4, storeName: "postgres", replicas: 2 }),
  ]);
  report("Four guilds on SQLite", `${Math.round(sqlite)}/s`);
  report("  one replica on PostgreSQL", versus(one, sqlite, "SQLite"));
  report("  two replicas on PostgreSQL", versus(two, sqlite, "SQLite"));
  await handOver();
}

/** How long a change takes to hold at the other replica, and a dead one's queues to move there. */
async function handOver(): Promise<void> {
  const { urls, channels, discord, servers, stop } = await startRelay({
    guilds: 12,
    storeName: "postgres",
    replicas: 2,
  });
  const lags: number[] = [];
  for (let serial = 0; serial < 20; serial += 1) {
    await channels[0]?.guild.admin().run("source add", { name: `s${serial}`, provider: "cftools" });
    const changedAt = performance.now();
    const ingestUrls = [urls[0], urls[channels.length]].map((url = "") =>
      url.replace(/dayz$/, `s${serial}`),
    );
    const isOpen = async (url: string): Promise<boolean> =>
      (await sendEvent(url, "verification", {})).status === 204;
    while (
      !(await Promise.all(ingestUrls.map(isOpen))).every(Boolean) &&
      performance.now() - changedAt < 10_000
    );
    lags.push(performance.now() - changedAt);
  }
  report(
    "  a change holds on both after",
    `${Math.max(...lags).toFixed(0)} ms at worst`,
    "at most 1 s",
  );

  discord.inject("hang-before", { times: channels.length });
  await Promise.all(
    urls.slice(0, channels.length).map((url) => sendEvent(url, "player.kill", benchKill(0))),
  );
  await sleep(1000);
  await servers[0]?.stop("SIGKILL");
  const killedAt = performance.now();
  await Promise.all(channels.map((channel) => channel.waitForMessages(1, 60_000)));
  report(
    "  a killed replica's queues post again after",
    `${((performance.now() - killedAt) / 1000).toFixed(1)} s`,
    "at most 30 s",
  );
  await stop();
}
