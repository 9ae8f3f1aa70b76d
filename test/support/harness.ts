import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, onTestFinished } from "vitest";
import { SECRET, type SendOptions, sendEvent } from "./cftools.js";
import { type Channel, type Discord, type LimitOptions, startDiscord } from "./discord/index.js";
import { Program, type ProgramOptions } from "./program.js";

type Env = NonNullable<ProgramOptions["env"]>;
type Defer = (cleanUp: () => unknown) => void;

const afterTest: Defer = (cleanUp) => onTestFinished(async () => void (await cleanUp()));

/** Rate limits that stay out of the way of tests about something else. */
export const ROOMY: LimitOptions = {
  channelLimit: { requests: 1000, perMs: 1000 },
  webhookLimit: { requests: 1000, perMs: 1000 },
};

export function scratchFolder(defer = afterTest): string {
  const folder = mkdtempSync(join(tmpdir(), "relay-test-"));
  defer(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A working folder and its settings, in which the relay can be started again and again. */
export class Installation {
  readonly folder: string;
  program!: Program;
  url = "";

  constructor(
    public env: Env = {},
    readonly defer = afterTest,
  ) {
    this.folder = scratchFolder(defer);
  }

  spawn(args: string[], options: Partial<ProgramOptions> = {}): Program {
    const program = new Program(args, {
      cwd: this.folder,
      ...options,
      env: { ...this.env, ...options.env },
    });
    this.defer(() => program.stop("SIGKILL"));
    return program;
  }

  async run(args: string[], options?: Partial<ProgramOptions>) {
    const program = this.spawn(args, options);
    return { code: await program.exited, stdout: program.stdout, stderr: program.stderr };
  }

  /** A restart keeps the port, as it does for real senders. */
  async start(args: string[] = [], options?: Partial<ProgramOptions>): Promise<this> {
    this.program = this.spawn(["start", ...args], options);
    this.url = (await this.program.waitFor(/listens at (http:\S+)/))[1]!;
    this.env = { ...this.env, PORT: new URL(this.url).port };
    if (this.env.DISCORD_TOKEN) await this.program.waitFor(/Connected as/);
    return this;
  }

  async restart(signal: NodeJS.Signals = "SIGTERM", args: string[] = []): Promise<void> {
    await this.program.stop(signal);
    await this.start(args);
  }
}

export async function standIn(limits = ROOMY, defer = afterTest): Promise<Discord> {
  const discord = await startDiscord(limits);
  defer(async () => {
    await discord.close();
    expect(discord.violations).toEqual([]);
  });
  return discord;
}

export async function startBot({ env = {} as Env, limits = ROOMY, defer = afterTest } = {}) {
  const discord = await standIn(limits, defer);
  const settings = { DISCORD_TOKEN: discord.token, DISCORD_API_URL: discord.apiUrl, ...env };
  const relay = await new Installation(settings, defer).start();
  return { discord, relay };
}
export type Bot = Awaited<ReturnType<typeof startBot>>;

/** One relay for all tests of a file. They keep apart by using a guild each. */
export function sharedBot(options: Parameters<typeof startBot>[0] = {}): Promise<Bot> {
  const cleanUps: (() => unknown)[] = [];
  afterAll(async () => {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  });
  return startBot({ ...options, defer: (cleanUp) => cleanUps.push(cleanUp) });
}

/** A new guild with a CFTools source "dayz" that has its secret, and a channel #killfeed. */
export async function newGuild({ discord, relay }: Bot) {
  const guild = discord.addGuild();
  const channel = guild.addChannel("killfeed");
  const admin = guild.admin({ channel });
  await admin.run("source add", { name: "dayz", provider: "cftools" });
  await (await admin.run("source secret", { source: "dayz" })).submit({ secret: SECRET });
  const url = `${relay.url}/ingest/${guild.id}/dayz`;
  const send = (type: string, payload: object | string, options?: SendOptions) =>
    sendEvent(url, type, payload, options);
  return { guild, channel, admin, url, send };
}

/** The same, with everything bound to #killfeed. */
export async function newFeed(bot: Bot) {
  const feed = await newGuild(bot);
  await feed.admin.run("bind");
  return feed;
}

export const embedsIn = (channel: Channel) => channel.messages.flatMap((message) => message.embeds);

/** What tests read of a channel: message texts and embed descriptions, a line each, in order. */
export const linesIn = (channel: Channel): string[] =>
  channel.messages
    .flatMap(({ content, embeds }) => [content, ...embeds.map((embed) => embed.description)])
    .flatMap((text) => (text ? text.split("\n") : []));

/** The numbers of the victims named `v1`, `v2` and so on, in the order the channel shows them. */
export const victimsIn = (channel: Channel): number[] =>
  linesIn(channel).flatMap((line) => /\bv(\d+)\b/.exec(line)?.slice(1).map(Number) ?? []);

export const range = (count: number, from = 0) =>
  Array.from({ length: count }, (_, index) => from + index);
