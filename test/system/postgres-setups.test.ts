import pg from "pg";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { rekeying } from "../storage/rekey.js";
import { kill } from "../support/cftools.js";
import { Installation, newFeed, range, startBot, victimsIn } from "../support/harness.js";
import { PATIENT } from "../support/incidents.js";
import { hasPgBouncer, startPgBouncer } from "../support/pgbouncer.js";
import { hasPostgres, type Postgres, startPostgres } from "../support/postgres.js";

const settingsFor = (DATABASE_URL: string) => ({
  DATABASE_URL,
  RELAY_ENCRYPTION_KEY: "the-key-of-all-replicas",
});

async function query(url: string, sql: string) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}

async function postsAcrossRestart(url: string) {
  const bot = await startBot({ env: settingsFor(url) });
  const { send, channel } = await newFeed(bot);
  await Promise.all(range(40).map((n) => send("player.kill", kill({ victim: `v${n}` }))));
  await bot.relay.restart();
  await send("player.kill", kill({ victim: "v40" }));
  await expect.poll(() => victimsIn(channel), PATIENT).toHaveLength(41);
  expect(bot.relay.program.stdout).not.toContain('"level":"error"');
  expect(bot.relay.program.stderr).toBe("");
}

async function refusal(url: string) {
  const { code, stderr } = await new Installation(settingsFor(url)).run(["start"]);
  expect([code, stderr.trim().split("\n").length]).toEqual([1, 1]);
  expect(stderr).not.toContain("database-password");
  return stderr;
}

describe.skipIf(!(hasPostgres && hasPgBouncer) && !process.env.CI)("PostgreSQL", () => {
  let postgres: Postgres;
  let certificate: string;
  beforeAll(async () => {
    postgres = await startPostgres();
    certificate = postgres.enableTls();
  });
  afterAll(() => postgres.remove());

  rekeying(() => settingsFor(postgres.createDatabase()));

  test.each(["", "ignore_startup_parameters = options,idle_in_transaction_session_timeout"])(
    "works through PgBouncer in session mode %s",
    async (setting) => {
      // A role that is called like the schema would find it without any search path.
      const direct = postgres.createDatabase();
      const role = `pooled_${setting.length}`;
      await query(direct, `CREATE ROLE ${role} LOGIN SUPERUSER`);
      const asRole = direct.replace("//relay:", `//${role}:`);
      await postsAcrossRestart(await startPgBouncer(asRole, "default_pool_size = 30", setting));
      expect(await query(direct, "SELECT * FROM pg_tables WHERE schemaname = 'public'")).toEqual(
        [],
      );
    },
  );

  test.each([
    ["pool_mode = transaction"],
    ["pool_mode = transaction", "server_round_robin = 1", "min_pool_size = 2"],
    ["pool_mode = statement"],
  ])("refuses PgBouncer with %s %s before it creates anything", async (...settings) => {
    const direct = postgres.createDatabase();
    expect(await refusal(await startPgBouncer(direct, ...settings))).toContain(
      "pool_mode = session",
    );
    expect(await query(direct, "SELECT * FROM pg_namespace WHERE nspname = 'relay'")).toEqual([]);
  });

  test("starts where an earlier build left half of its tables in the wrong schema", async () => {
    const url = postgres.createDatabase();
    await query(
      url,
      `CREATE SCHEMA relay; CREATE TABLE relay.keyv (key VARCHAR(255) PRIMARY KEY, value TEXT);
      CREATE TABLE public.format (version INTEGER); CREATE TABLE public.events (id TEXT)`,
    );
    await postsAcrossRestart(url);
  });

  test("needs no CREATE right on the database if its schemas were made beforehand", async () => {
    const owner = postgres.createDatabase();
    await query(owner, "CREATE ROLE modest LOGIN");
    const url = owner.replace("//relay:", "//modest:");
    expect(await refusal(url)).toContain("CREATE SCHEMA relay AUTHORIZATION");
    await query(owner, "CREATE SCHEMA relay AUTHORIZATION modest");
    expect(await refusal(url)).toContain("CREATE SCHEMA relay_jobs AUTHORIZATION");
    await query(owner, "CREATE SCHEMA relay_jobs AUTHORIZATION modest");
    await postsAcrossRestart(url);
  });

  test("a self-signed certificate is refused, and each remedy that the error names works", async () => {
    const url = postgres.createDatabase();
    expect(await refusal(`${url}?sslmode=require`)).toMatch(/sslrootcert=.*sslmode=no-verify/);
    expect(await refusal(`${url}?sslmode=require&sslrootcert=/missing`)).toContain("is missing");
    const trusting = `sslrootcert=${certificate}`;
    const remedies = [
      `${url.replace("127.0.0.1", "localhost")}?sslmode=require&${trusting}`,
      `${url}?sslmode=no-verify`,
      `${url}?uselibpqcompat=true&sslmode=verify-ca&${trusting}`,
    ];
    for (const remedy of remedies) {
      const { program } = await new Installation(settingsFor(remedy)).start();
      const sessions = await query(
        url,
        "SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend'",
      );
      expect(sessions).toEqual([{ ssl: true }]);
      await program.stop();
    }
  });
});
