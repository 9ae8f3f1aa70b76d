import { fileURLToPath } from "node:url";
import {
  type Channel,
  type Discord,
  type LimitOptions,
  startDiscord,
} from "../test/support/discord/index.js";
import { addKillfeed, fillWithKills, times } from "./populate.js";
import { launchRelay, whenReady } from "./relay.js";
import { scratchFolder } from "./scratch.js";
import { Server } from "./server.js";
import { STORES, type Store, type StoreName } from "./store.js";
import { Workspace } from "./workspace.js";

/** A running server to measure. */
export interface Subject {
  urls: string[];
  stop(): Promise<void>;
}

export interface RelaySubject extends Subject {
  discord: Discord;
  channels: Channel[];
  workspaces: Workspace[];
  servers: Server[];
  store: Store;
}

export interface Shape {
  guilds?: number;
  storedEvents?: number;
  limits?: LimitOptions;
  storeName?: StoreName;
  /** Several can share PostgreSQL. */
  replicas?: number;
}

export const ROOMY: LimitOptions = { channelLimit: { requests: 1000, perMs: 1000 } };

export async function startBare(): Promise<Subject> {
  const script = fileURLToPath(new URL("bare-express.ts", import.meta.url));
  const server = new Server({ args: ["--import", "tsx", script], folder: scratchFolder() });
  return { urls: [`${await server.url()}/ingest/bare/dayz`], stop: () => server.stop() };
}

/** A relay with a kill feed in each guild. */
export async function startRelay({
  guilds = 1,
  storedEvents = 0,
  limits,
  storeName = "sqlite",
  replicas = 1,
}: Shape = {}): Promise<RelaySubject> {
  const store = await STORES[storeName]();
  const discord = await startDiscord(limits);
  const channels = times(guilds, () => discord.addGuild().addChannel("killfeed"));

  // Another process sets things up, so that none of that work shows in the measured one's memory.
  const installer = launchRelay(store, discord);
  const installerUrl = await whenReady(installer);
  for (const channel of channels) {
    const workspace = new Workspace(installerUrl, channel.guild.id);
    await addKillfeed(workspace, channel.id);
    if (storedEvents === 0) continue;
    await workspace.addBulkSource();
    await fillWithKills(workspace, storedEvents);
  }
  await installer.stop();

  const servers = times(replicas, () => launchRelay(store, discord));
  const workspaces = (await Promise.all(servers.map(whenReady))).flatMap((url) =>
    channels.map(({ guild }) => new Workspace(url, guild.id)),
  );
  return {
    discord,
    channels,
    workspaces,
    servers,
    store,
    urls: workspaces.map((workspace) => workspace.ingestUrl("dayz")),
    async stop() {
      await Promise.all(servers.map((server) => server.stop()));
      await Promise.all([discord.close(), store.remove()]);
    },
  };
}
