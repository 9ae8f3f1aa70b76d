import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { openCatalog } from "../src/app/open-catalog.js";
import { bindChannel } from "../src/catalog/bindings.js";
import { Recorder } from "../src/intake/recorder.js";
import type { Json } from "../src/model/json.js";
import { readSettings } from "../src/settings/settings.js";
import { openStorage, type Storage } from "../src/storage/storage.js";
import { SECRET } from "../test/support/cftools.js";
import {
  type Channel,
  type Discord,
  type LimitOptions,
  startDiscord,
} from "../test/support/discord/index.js";
import { RELAY } from "../test/support/program.js";
import { benchKill, FILTERS } from "./load.js";

const FILL_BATCH = 50_000;

/** A running server to measure. */
export interface Subject {
  urls: string[];
  memoryMb(): number;
  stop(): Promise<void>;
}

export interface RelaySubject extends Subject {
  discord: Discord;
  channels: Channel[];
  processes: ChildProcess[];
}

export interface Shape {
  guilds?: number;
  storedEvents?: number;
  limits?: LimitOptions;
  /** With an empty PostgreSQL database, `replicas` processes share it. */
  databaseUrl?: string;
  replicas?: number;
}

export async function startBare(): Promise<Subject> {
  const folder = mkdtempSync(join(tmpdir(), "relay-bench-"));
  const script = new URL("bare-express.ts", import.meta.url).pathname;
  const { child, url } = await launch(["--import", "tsx", script], folder, {}, /listens at/);
  return {
    urls: [`${url}/ingest/bare/dayz`],
    memoryMb: () => memoryOf(child),
    stop: () => stop([child], folder),
  };
}

/** The built program with its defaults, its bot connected to the stand-in, logging to a file. */
export async function startRelay({
  guilds = 1,
  storedEvents = 0,
  limits,
  databaseUrl,
  replicas = 1,
}: Shape = {}): Promise<RelaySubject> {
  const folder = mkdtempSync(join(tmpdir(), "relay-bench-"));
  const discord = await startDiscord(limits);
  const channels = Array.from({ length: guilds }, () => discord.addGuild().addChannel("killfeed"));
  const settings = {
    DATA_DIR: join(folder, "data"),
    DATABASE_URL: databaseUrl,
    RELAY_ENCRYPTION_KEY: randomUUID(),
  };

  const storage = await openStorage(settings, "owner");
  for (const channel of channels) await populate(storage, channel, storedEvents);
  await storage.close();

  const env = {
    ...settings,
    HOST: "127.0.0.1",
    PORT: "0",
    DISCORD_TOKEN: discord.token,
    DISCORD_API_URL: discord.apiUrl,
  };
  const started = await Promise.all(
    Array.from({ length: replicas }, () => launch([RELAY, "start"], folder, env, /Connected as/)),
  );
  const processes = started.map(({ child }) => child);
  return {
    discord,
    channels,
    processes,
    urls: started.flatMap(({ url }) =>
      channels.map(({ guild }) => `${url}/ingest/${guild.id}/dayz`),
    ),
    memoryMb: () => Math.max(...processes.map(memoryOf)),
    stop: () => stop(processes, folder).then(discord.close),
  };
}

async function populate(storage: Storage, channel: Channel, storedEvents: number): Promise<void> {
  const workspaceId = channel.guild.id;
  const catalog = await openCatalog(storage, readSettings({}));
  const source = await catalog.change(
    workspaceId,
    (draft) => {
      for (let n = 0; n < FILTERS; n += 1) {
        const conditions = [
          { field: "distance", operator: "gt", value: "100" },
          { field: "weapon", operator: "equals", value: `rifle-${n}` },
        ];
        bindChannel(draft, {
          channel,
          filter: draft.create("filters", { name: `f${n}`, event: "player.kill", conditions }),
        });
      }
      return draft.create("sources", { name: "dayz", provider: "cftools", secret: SECRET });
    },
    { knownChannels: [channel.id] },
  );

  // Only while filling: the measured relay opens the file with its own settings.
  if (storedEvents > 0)
    await storage.database.transaction([], (sql) => sql.query("PRAGMA cache_size = -400000"));
  const recorder = new Recorder(catalog, storage.journal);
  for (let stored = 0; stored < storedEvents; stored += FILL_BATCH) {
    const events = Array.from({ length: FILL_BATCH }, (_, n) => ({
      type: "player.kill",
      payload: benchKill(stored + n) as Json,
      deliveryId: randomUUID(),
    }));
    await recorder.record({ workspaceId, source, headers: {}, events });
  }
}

async function launch(args: string[], folder: string, env: object, ready: RegExp) {
  const logFile = join(folder, `${randomUUID()}.log`);
  const log = openSync(logFile, "w");
  const child = spawn(process.execPath, args, {
    // Away from the checkout, so that no .env or config.json of a real installation is read.
    cwd: args.includes(RELAY) ? folder : undefined,
    env: { NODE_OPTIONS: process.env.NODE_OPTIONS, ...env },
    stdio: ["ignore", log, "inherit"],
  });
  closeSync(log);
  const kill = (): void => void child.kill();
  process.once("exit", kill);
  child.once("exit", () => process.off("exit", kill));
  for (let waited = 0; waited < 60_000 && child.exitCode === null; waited += 50) {
    const printed = readFileSync(logFile, "utf8");
    if (ready.test(printed)) return { child, url: /listens at (\S+)/.exec(printed)?.[1] };
    await sleep(50);
  }
  throw new Error(`${args.join(" ")} did not start`);
}

function memoryOf({ pid }: ChildProcess): number {
  return Number(execFileSync("ps", ["-o", "rss=", "-p", String(pid)])) / 1024;
}

async function stop(children: ChildProcess[], folder: string): Promise<void> {
  await Promise.all(children.map((child) => child.kill() && once(child, "exit")));
  rmSync(folder, { recursive: true, force: true });
}
