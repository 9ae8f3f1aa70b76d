import { cpus } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { sendEvent } from "../test/support/cftools.js";
import { hasPostgres, startPostgres } from "../test/support/postgres.js";
import { benchKill, drive } from "./load.js";
import { type Subject, startBare, startRelay } from "./subject.js";

const ROUNDS = 5;
const ROUND_SECONDS = 4;

const percentile = (values: number[], share: number): number =>
  values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1] ?? Number.NaN;

function report(work: string, result: string, target = ""): void {
  console.log(`${work.padEnd(44)}${result.padEnd(38)}${target}`);
}

/** The median rate of each. Their rounds alternate, so that a busy spell of the machine hits all. */
async function race(subjects: Subject[]): Promise<number[]> {
  const rates = subjects.map((): number[] => []);
  for (const { urls } of subjects) await drive({ urls, seconds: ROUND_SECONDS });
  for (let round = 0; round < ROUNDS; round += 1) {
    for (const [index, { urls }] of subjects.entries()) {
      rates[index]?.push(await drive({ urls, seconds: ROUND_SECONDS }));
    }
  }
  await Promise.all(subjects.map((subject) => subject.stop()));
  return rates.map((each) => percentile(each, 0.5));
}

const versus = (rate: number, base: number, name: string): string =>
  `${Math.round(rate)}/s, ${(rate / base).toFixed(2)} of ${name}`;

async function throughput(): Promise<void> {
  const [bare = 0, empty = 0, full = 0, wide = 0] = await race([
    await startBare(),
    await startRelay(),
    await startRelay({ storedEvents: 1_000_000 }),
    await startRelay({ guilds: 10 }),
  ]);
  report("Bare express.json() route", `${Math.round(bare)}/s`);
  report("Signed kills, 100 filters, synced", versus(empty, bare, "bare"), "at least 0.6");
  report("  with a million stored events", versus(full, empty, "empty"), "at least 0.8");
  report("  with 1,000 filters over ten guilds", versus(wide, empty, "empty"), "at least 0.8");
}

async function latency(): Promise<void> {
  const relay = await startRelay({ limits: { channelLimit: { requests: 1000, perMs: 1000 } } });
  const [url = ""] = relay.urls;
  const times: number[] = [];
  for (let serial = 0; serial < 1100; serial += 1) {
    const sentAt = performance.now();
    await sendEvent(url, "player.kill", benchKill(serial, true));
    const messages = await relay.channels[0]?.waitForMessages(serial + 1);
    if (serial >= 100) times.push((messages?.[serial]?.receivedAt ?? Number.NaN) - sentAt);
    await sleep(25);
  }
  await relay.stop();
  const [median, p99] = [0.5, 0.99].map((share) => percentile(times, share).toFixed(1));
  report(
    "Request in to Discord request out",
    `median ${median} ms, p99 ${p99} ms`,
    "p99 at most 25 ms",
  );
}

async function burst(): Promise<void> {
  const { urls, channels, discord, stop } = await startRelay();
  const messages = channels[0]?.messages ?? [];
  const shown = (): number => new Set(JSON.stringify(messages).match(/\bv\d+\b/g)).size;
  const startedAt = performance.now();
  await drive({ urls, seconds: 30, requests: 1000, matching: true });
  while (shown() < 1000 && performance.now() - startedAt < 120_000) await sleep(100);
  const seconds = ((messages.at(-1)?.receivedAt ?? Number.NaN) - startedAt) / 1000;
  await stop();
  report(
    "1,000 kills at 5 messages per 5 s",
    `${shown()} shown in ${seconds.toFixed(1)} s, ${discord.rateLimited} × 429`,
    "all within 45 s",
  );
}

async function memory(): Promise<void> {
  const { urls, memoryMb, stop } = await startRelay();
  await sleep(30_000);
  report("Memory, idle", `${Math.round(memoryMb())} MB`, "at most 130 MB");
  // Every kill matches, and the channel takes next to none of them, so they pile up.
  for (const sent of [50_000, 100_000, 150_000]) {
    let peak = 0;
    const sampler = setInterval(() => {
      peak = Math.max(peak, memoryMb());
    }, 500);
    await drive({ urls, seconds: 120, requests: 50_000, matching: true });
    clearInterval(sampler);
    report(
      `Memory, under load up to ${sent.toLocaleString("en-US")} queued`,
      `${Math.round(peak)} MB at peak`,
      "at most 250 MB, flat",
    );
  }
  await stop();
}

async function replicas(): Promise<void> {
  if (!hasPostgres) return report("Replicas", "skipped: PostgreSQL is not installed");
  const postgres = await startPostgres();
  process.once("exit", postgres.remove);
  const [sqlite = 0, one = 0, two = 0] = await race([
    await startRelay({ guilds: 4 }),
    await startRelay({ guilds: 4, databaseUrl: postgres.createDatabase() }),
    await startRelay({ guilds: 4, databaseUrl: postgres.createDatabase(), replicas: 2 }),
  ]);
  report("Four guilds on SQLite", `${Math.round(sqlite)}/s`);
  report("  one replica on PostgreSQL", versus(one, sqlite, "SQLite"));
  report("  two replicas on PostgreSQL", versus(two, sqlite, "SQLite"));
  await handOver(postgres.createDatabase());
}

/** How long a change takes to hold at the other replica, and a dead one's lanes to move there. */
async function handOver(databaseUrl: string): Promise<void> {
  const { urls, channels, discord, processes, stop } = await startRelay({
    guilds: 12,
    databaseUrl,
    replicas: 2,
  });
  const lags: number[] = [];
  for (let serial = 0; serial < 20; serial += 1) {
    await channels[0]?.guild.admin().run("source add", { name: `s${serial}`, provider: "cftools" });
    const changedAt = performance.now();
    const doors = [urls[0], urls[channels.length]].map((url = "") =>
      url.replace(/dayz$/, `s${serial}`),
    );
    const isOpen = async (url: string): Promise<boolean> =>
      (await sendEvent(url, "verification", {})).status === 204;
    while (
      !(await Promise.all(doors.map(isOpen))).every(Boolean) &&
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
  processes.shift()?.kill("SIGKILL");
  const killedAt = performance.now();
  await Promise.all(channels.map((channel) => channel.waitForMessages(1, 60_000)));
  report(
    "  a killed replica's lanes post again after",
    `${((performance.now() - killedAt) / 1000).toFixed(1)} s`,
    "at most 30 s",
  );
  await stop();
}

// Latency goes first: the others leave the disk busy writing back.
const PARTS = { latency, burst, memory, throughput, replicas };
const chosen = process.argv.slice(2);

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}\n`);
for (const [name, run] of Object.entries(PARTS)) {
  if (chosen.length === 0 || chosen.includes(name)) await run();
}
process.exit();
