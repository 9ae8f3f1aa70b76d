import { afterAll, beforeAll, describe } from "vitest";
import { opensWhole } from "../released/opens-whole.js";
import { restorePostgres } from "../released/restore.js";
import { hasPostgres, type Postgres, startPostgres } from "../support/postgres.js";

describe.skipIf(!hasPostgres && !process.env.CI)("a release's data in PostgreSQL", () => {
  let postgres: Postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres.remove());

  opensWhole("postgres", (relay) => restorePostgres(relay, postgres.createDatabase()));
});
