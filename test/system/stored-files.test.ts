import pg from "pg";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { filesIn, formWith, MB, newToolFeed, randomFile, summaryOf } from "../messages/source.js";
import { storedFiles } from "../messages/stored-files.js";
import { startBot } from "../support/harness.js";
import { hasPostgres, type Postgres, startPostgres } from "../support/postgres.js";

describe.skipIf(!hasPostgres && !process.env.CI)("on PostgreSQL", () => {
  let postgres: Postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres.remove());
  const emptyStore = () => ({
    DATABASE_URL: postgres.createDatabase(),
    RELAY_ENCRYPTION_KEY: "the-key-of-all-replicas",
  });

  storedFiles(emptyStore, async (_folder, { DATABASE_URL }, sql) => {
    const options = "-c search_path=relay";
    const client = new pg.Client({ connectionString: String(DATABASE_URL), options });
    await client.connect();
    return (await client.query(sql).finally(() => client.end())).rows;
  });

  test("a waiting file moves from SQLite to PostgreSQL, under another key", async () => {
    const bot = await startBot();
    const { post, channel } = await newToolFeed(bot);
    const file = randomFile("dump.bin", 3 * MB);
    channel.deny("SendMessages");
    await post(formWith({}, file));
    await bot.relay.program.stop("SIGTERM");

    bot.relay.env = { ...bot.relay.env, ...emptyStore() };
    expect((await bot.relay.run(["migrate"])).stdout).toContain("1 pending delivery");
    channel.allow("SendMessages");
    await bot.relay.start();
    await expect.poll(() => filesIn(channel)).toEqual([[summaryOf(file)]]);
  });
});
