import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { request } from "undici";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openStorage } from "../../src/storage/storage.js";
import { storageContract } from "../storage/contract.js";
import { apiClient } from "../support/api.js";
import { kill, type SendOptions, sendEvent } from "../support/cftools.js";
import type { LimitOptions } from "../support/discord/index.js";
import {
  Installation,
  linesIn,
  newFeed,
  newGuild,
  ROOMY,
  range,
  scratchFolder,
  standIn,
  startBot,
  victimsIn,
} from "../support/harness.js";
import { hasPostgres, type Postgres, startPostgres } from "../support/postgres.js";

const RELAY_ENCRYPTION_KEY = "the-key-that-all-replicas-share";
const RELAY_ADMIN_KEY = "the-operators-own-key";
// Discord's 5 messages per 5 s, five times as fast.
const BUSY: LimitOptions = { channelLimit: { requests: 5, perMs: 1000 } };

describe.skipIf(!hasPostgres && !process.env.CI)("on PostgreSQL", () => {
  let postgres: Postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres.remove());

  const emptyDatabase = () => ({ DATABASE_URL: postgres.createDatabase(), RELAY_ENCRYPTION_KEY });

  /** Two replicas that start together on an empty database, each with a gateway connection. */
  async function twoReplicas(limits = ROOMY) {
    const discord = await standIn(limits);
    const env = {
      ...emptyDatabase(),
      RELAY_ADMIN_KEY,
      DISCORD_TOKEN: discord.token,
      DISCORD_API_URL: discord.apiUrl,
      DISCORD_CLIENT_SECRET: discord.clientSecret,
      PUBLIC_URL: "http://127.0.0.1:9",
      LOG_LEVEL: "debug",
    };
    const replicas = await Promise.all([
      new Installation(env).start(),
      new Installation(env).start(),
    ]);
    const feed = await newGuild({ discord, relay: replicas[0] });
    const sendVia = (n: number, fields: object, options?: SendOptions) =>
      sendEvent(
        `${replicas[n % 2]!.url}/ingest/${feed.guild.id}/dayz`,
        "player.kill",
        kill(fields),
        options,
      );
    const apis = replicas.map(({ url }) =>
      apiClient(`${url}/api/organizations/${feed.guild.id}`, RELAY_ADMIN_KEY),
    );
    /** Waits until both know all that was set up so far. */
    const inStep = () =>
      expect
        .poll(
          async () =>
            new Set(
              await Promise.all(
                apis.map(async (api) =>
                  JSON.stringify([
                    await api.get("/export"),
                    (await api.get("/sources")).data[0]?.hasSecret,
                  ]),
                ),
              ),
            ).size,
        )
        .toBe(1);

    /** As a load balancer and a sender do: on any failure, the same id again at the other replica. */
    async function acknowledged(n: number) {
      for (let attempt = n; attempt < n + 600; attempt += 1) {
        const answer = await sendVia(attempt, { victim: `v${n}` }, { id: `id${n}` }).catch(
          () => undefined,
        );
        if (answer?.status === 204) return;
        expect([undefined, 503]).toContain(answer?.status);
        await sleep(answer ? 100 : 0);
      }
      throw new Error(`Event ${n} was never taken`);
    }
    return { discord, replicas, env, apis, inStep, sendVia, acknowledged, ...feed };
  }

  storageContract(() => ({ DATA_DIR: scratchFolder(), ...emptyDatabase() }));

  test("two replicas share a burst, and one takes over when the other is killed in the middle", async () => {
    const { discord, replicas, guild, admin, channel, inStep, acknowledged } =
      await twoReplicas(BUSY);
    const channels = [channel, ...range(7).map((n) => guild.addChannel(`feed-${n}`))];
    for (const each of channels) await admin.run("bind", { channel: each });
    await inStep();
    for (const n of range(150)) await acknowledged(n);
    for (const { program } of replicas) await program.waitFor(/"msg":"attempt"/);

    // Requests hang, so the queues are held when their replica dies.
    discord.inject("hang-after", { times: channels.length });
    await acknowledged(150);
    await expect
      .poll(() => discord.requests.filter(({ status }) => status === 0))
      .toHaveLength(channels.length);
    await replicas[0].program.stop("SIGKILL");
    for (const n of range(150, 151)) await acknowledged(n);
    await expect
      .poll(() => channels.map(victimsIn), { timeout: 60_000 })
      .toEqual(channels.map(() => range(301)));
  });

  test("a restart of the database under traffic loses and doubles nothing", async () => {
    const { replicas, admin, channel, inStep, sendVia, acknowledged } = await twoReplicas(BUSY);
    const readiness = () =>
      Promise.all(replicas.map(async ({ url }) => (await fetch(`${url}/readyz`)).status));
    await admin.run("bind");
    await inStep();
    const traffic = (async () => {
      for (const n of range(300)) await acknowledged(n);
    })();
    await expect.poll(() => victimsIn(channel).length).toBeGreaterThan(20);
    postgres.crash();
    try {
      expect(await readiness()).toEqual([503, 503]);
      expect((await sendVia(0, { victim: "refused" })).status).toBe(503);
      await sleep(2000);
    } finally {
      postgres.start();
    }
    await traffic;
    await expect.poll(readiness).toEqual([200, 200]);
    await expect.poll(() => victimsIn(channel), { timeout: 60_000 }).toEqual(range(300));
    await admin.run("filter create", { name: "afterwards" });
    await inStep();
    expect(await Promise.all(replicas.map(({ program }) => program.stop()))).toEqual([0, 0]);
  });

  test("edits, duplicates, counts, cooldowns, delays and alarms hold across replicas", async () => {
    const { guild, admin, channel, apis, inStep, sendVia } = await twoReplicas();
    await Promise.all(range(20).map((n) => apis[n % 2]!.create("filters", { name: `f${n}` })));
    await inStep();
    expect((await apis[0]!.get("/filters")).pagination.total).toBe(20);

    await admin.run("bind", { filter: "f0" });
    await admin.run("style text", { filter: "f0", text: "{{ vf_event_count }}" });
    const late = guild.addChannel("late");
    await admin.run("bind", { filter: "f1", channel: late });
    await admin.run("filter edit", { filter: "f1", cooldown: "1h", delay: "1s" });
    await inStep();
    await Promise.all(range(60).map((n) => sendVia(n, {}, { id: `id${Math.floor(n / 2)}` })));
    await expect.poll(() => linesIn(channel).map(Number)).toEqual(range(30, 1));
    await admin.run("source edit", { source: "dayz", silence: "2s", channel: late });
    await late.waitForMessages(2, 15_000);
    await sleep(1500);
    expect(linesIn(late)).toEqual([
      expect.stringContaining("killed"),
      expect.stringContaining("has sent nothing"),
    ]);
  });

  test("a login and a pairing begun on one replica go on at the other", async () => {
    const {
      discord,
      replicas: [one, other],
      admin,
      channel,
      env,
    } = await twoReplicas();
    const token = /#login=(\w+)/.exec((await admin.run("dashboard")).text)![1];
    const login = await fetch(`${one.url}/api/session`, {
      method: "POST",
      headers: { "x-relay-dashboard": "1" },
      body: JSON.stringify({ token }),
    });
    const cookie = login.headers.get("set-cookie")!.split(";")[0]!;
    expect((await fetch(`${other.url}/api/sources`, { headers: { cookie } })).status).toBe(200);

    const state = "a-state-of-sixteen-or-more";
    const query = {
      response_type: "code",
      client_id: discord.applicationId,
      scope: "webhook.incoming",
      redirect_uri: `${env.PUBLIC_URL}/codes`,
      state,
    };
    await discord.authorize(
      `https://discord.com/oauth2/authorize?${new URLSearchParams(query)}`,
      channel,
      one.url,
    );
    const polls = await Promise.all(
      [one, other].map(({ url }) => request(`${url}/states?q=${state}`)),
    );
    expect(polls.map(({ statusCode }) => statusCode).sort()).toEqual([200, 404]);
  });

  test("together the replicas stay under Discord's global rate limit", async () => {
    const { discord, guild, admin, inStep, sendVia } = await twoReplicas();
    const channels = range(60).map((n) => guild.addChannel(`feed-${n}`));
    for (const each of channels) await admin.run("bind", { channel: each });
    await inStep();
    for (const n of range(4)) {
      await sendVia(n, { victim: `v${n}` });
      await sleep(600);
    }
    await expect
      .poll(() => channels.map(victimsIn), { timeout: 60_000 })
      .toEqual(channels.map(() => range(4)));
    expect(discord.rateLimited).toBe(0);
  });

  test("a crash between the commit and its job loses nothing", async () => {
    const {
      replicas: [one, other],
      admin,
      channel,
      env,
      inStep,
      sendVia,
    } = await twoReplicas();
    await admin.run("bind");
    await inStep();
    // While this lock is held no job can be added, which holds the replica in that very gap.
    const blocker = new pg.Client(env.DATABASE_URL);
    await blocker.connect();
    await blocker.query("BEGIN; LOCK TABLE relay_jobs.job");
    expect((await sendVia(0, { victim: "v1" })).status).toBe(204);
    await one.program.stop("SIGKILL");
    await blocker.query(
      "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE wait_event_type = 'Lock'",
    );
    await blocker.end();
    await expect.poll(() => victimsIn(channel), { timeout: 40_000 }).toEqual([1]);
    await other.program.waitFor(/"msg":"attempt"/);
  });

  test("an edit whose lock was lost is not stored over its successor's", async () => {
    const settings = { DATA_DIR: scratchFolder(), ...emptyDatabase() };
    const { workspaces, database, close } = await openStorage(settings, "owner");
    const late = workspaces.update("local", async (stored) => {
      await database.query(
        "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE state = 'idle in transaction'",
      );
      return { ...stored, revision: 1 };
    });
    await expect(late).rejects.toThrow();
    expect(await workspaces.all()).toEqual([]);
    await close();
  });

  test("a missing or different key, a newer format and an absent database each stop the start", async () => {
    const first = await new Installation(emptyDatabase()).start();
    const failure = async (env: object) => {
      const { code, stderr } = await new Installation({ ...first.env, PORT: "0", ...env }).run([
        "start",
      ]);
      expect([
        code,
        stderr.trim().split("\n").length,
        stderr.includes("database-password"),
      ]).toEqual([1, 1, false]);
      return stderr;
    };
    expect((await first.run(["doctor"])).stdout).toMatch(/PostgreSQL .* answers.*All is well/s);
    expect(await failure({ RELAY_ENCRYPTION_KEY: undefined })).toContain(
      "needs RELAY_ENCRYPTION_KEY",
    );
    expect(await failure({ RELAY_ENCRYPTION_KEY: "another-key-altogether" })).toContain(
      "every replica needs the same",
    );
    expect(
      await failure({ DATABASE_URL: "postgres://relay:database-password@127.0.0.1:9/x" }),
    ).toContain("ECONNREFUSED");
    const client = new pg.Client(first.env.DATABASE_URL);
    await client.connect();
    await client.query("UPDATE relay.format SET version = 99").finally(() => client.end());
    expect(await failure({})).toContain("written by a newer Relay");
  });

  test("one command moves an SQLite installation over, pending deliveries included", async () => {
    const bot = await startBot();
    const { admin, channel, send } = await newFeed(bot);
    await admin.run("filter create", { name: "f", channel });
    await admin.run("style text", { filter: "f", text: "v{{ vf_event_count }}" });
    channel.deny("SendMessages");
    await Promise.all(range(600).map((n) => send("player.kill", kill(), { id: `id${n}` })));
    const env = emptyDatabase();
    expect((await bot.relay.run(["migrate"], { env })).stderr).toContain("Another Relay is using");
    await bot.relay.program.stop();
    expect((await bot.relay.run(["migrate"], { env })).stdout).toContain(
      "2 workspaces, 600 events and 600 pending",
    );
    expect((await bot.relay.run(["migrate"], { env })).stderr).toContain(
      "holds Relay data already",
    );

    channel.allow("SendMessages");
    await new Installation({ ...bot.relay.env, ...env }).start();
    for (const n of range(601)) await send("player.kill", kill(), { id: `id${n}` });
    await expect.poll(() => victimsIn(channel)).toEqual(range(601, 1));
  });
});
