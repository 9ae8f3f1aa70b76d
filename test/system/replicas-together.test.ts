import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { apiClient, receiver } from "../support/api.js";
import { kill, sendEvent } from "../support/cftools.js";
import { Installation, linesIn, newGuild, range, standIn } from "../support/harness.js";
import { hasPostgres, type Postgres, startPostgres } from "../support/postgres.js";
import { startAgent } from "../support/tunnel.js";

const KEY = "the-operators-own-key";
const PATIENT = { timeout: 40_000 };

describe.skipIf(!hasPostgres && !process.env.CI)("two replicas on PostgreSQL", () => {
  let postgres: Postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres.remove());

  async function twoReplicas() {
    const discord = await standIn();
    const env = {
      DATABASE_URL: postgres.createDatabase(),
      RELAY_ENCRYPTION_KEY: "the-key-that-all-replicas-share",
      RELAY_ADMIN_KEY: KEY,
      DISCORD_TOKEN: discord.token,
      DISCORD_API_URL: discord.apiUrl,
      ALLOW_PRIVATE_DESTINATIONS: "127.0.0.0/8",
    };
    const replicas = await Promise.all([
      new Installation(env).start(),
      new Installation(env).start(),
    ]);
    const guild = await newGuild({ discord, relay: replicas[0] });
    const [api, other] = replicas.map(({ url }) =>
      apiClient(`${url}/api/organizations/${guild.guild.id}`, KEY),
    );
    return {
      ...guild,
      replicas,
      api: api!,
      other: other!,
      inStep: () =>
        expect
          .poll(async () => (await api!.get("/export")).yaml === (await other!.get("/export")).yaml)
          .toBe(true),
      killVia: (n: number) =>
        sendEvent(
          `${replicas[n % 2]!.url}/ingest/${guild.guild.id}/dayz`,
          "player.kill",
          kill({ n }),
        ),
    };
  }

  test("share a tunnel, whichever its agents reach, and fire a schedule once", async () => {
    const { replicas, api, other, inStep, killVia } = await twoReplicas();
    const { id, token } = await api.create("destinations", { name: "laptop", type: "tunnel" });
    await api.create("routes", { name: "all", destinationIds: [id] });
    const [service, clock] = [await receiver(), await receiver()];
    await api.create("schedules", {
      name: "tick",
      cronExpression: "*/2 * * * * *",
      url: clock.url,
    });
    await inStep();
    const numbers = () => service.bodies().map((body) => JSON.parse(body).n);

    const first = startAgent(new Installation(), replicas[0].url, service.url, token);
    await expect
      .poll(async () => (await other.get("/overview")).destinations[0].connected)
      .toBe(true);
    await startAgent(new Installation(), replicas[1].url, service.url, token).waitFor(/Connected/);
    for (const n of range(10)) await killVia(n);
    await expect.poll(numbers, PATIENT).toEqual(range(10));
    await first.stop();
    for (const n of range(10, 10)) await killVia(n);
    await expect.poll(numbers, PATIENT).toEqual(range(20));

    await expect.poll(() => clock.requests.length).toBeGreaterThan(1);
    const { data } = await api.get("/events?type=relay.schedule");
    const slots = data.map(({ receivedAt }: { receivedAt: string }) =>
      Math.floor(Date.parse(receivedAt) / 2000),
    );
    expect(new Set(slots).size).toBe(slots.length);
  });

  test("keep one streak, one board and one count of SSH logins", async () => {
    const { guild, admin, channel, api, inStep, killVia } = await twoReplicas();
    const hall = guild.addChannel("hall");
    await admin.run("feed", { name: "streaks" });
    await admin.run("filter create", { name: "kills", event: "player.kill" });
    await inStep();
    await Promise.all(range(10).map(killVia));
    await admin.run("board create", { name: "top", filter: "kills", channel: hall });
    await expect
      .poll(() => linesIn(channel).map((line) => /\d+/.exec(line)?.[0]), PATIENT)
      .toEqual(["3", "5", "10"]);
    await expect.poll(() => linesIn(hall), PATIENT).toEqual([expect.stringContaining("10 kills")]);

    const { ingestUrl, secret } = await api.create("sources", { name: "ssh", provider: "ssh" });
    const post = async (body: string) =>
      (
        await fetch(ingestUrl, {
          method: "POST",
          headers: { authorization: `Bearer ${secret}` },
          body,
        })
      ).json();
    const hook = '{"type": "login", "user": "ada", "host": "db"}';
    expect([
      await post(hook),
      await post("<38>1 - db sshd - - - Accepted password for ada from ::1 port 5 ssh2"),
    ]).toMatchObject([{ accepted: 1 }, { accepted: 0 }]);
  });
});
