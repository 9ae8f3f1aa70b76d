import pg from "pg";
import { afterAll, beforeAll, describe } from "vitest";
import { rawRequests } from "../passthrough/both-stores.js";
import { hasPostgres, type Postgres, startPostgres } from "../support/postgres.js";

describe.skipIf(!hasPostgres && !process.env.CI)("on PostgreSQL", () => {
  let postgres: Postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres.remove());

  rawRequests(
    () => ({
      DATABASE_URL: postgres.createDatabase(),
      RELAY_ENCRYPTION_KEY: "the-key-of-all-replicas",
    }),
    async (_folder, { DATABASE_URL }, sql) => {
      const options = "-c search_path=relay";
      const client = new pg.Client({ connectionString: String(DATABASE_URL), options });
      await client.connect();
      return (await client.query(sql).finally(() => client.end())).rows;
    },
  );
});
