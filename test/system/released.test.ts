import { afterAll, beforeAll, describe, onTestFinished } from "vitest";
import { opensWhole } from "../released/opens-whole.js";
import { RELEASES, restorePostgres } from "../released/restore.js";
import { survivesCrash } from "../released/survives-crash.js";
import { hasLibfaketime } from "../support/clock.js";
import { hasPostgres, type Postgres, startPostgres } from "../support/postgres.js";

describe.skipIf(!hasPostgres && !process.env.CI)("a release's data in PostgreSQL", () => {
  let postgres: Postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres.remove());

  describe.each(RELEASES)("%s", (release) =>
    opensWhole(release, "postgres", (relay) =>
      restorePostgres(relay, release, postgres.createDatabase()),
    ),
  );

  describe.skipIf(!hasLibfaketime && !process.env.CI)("after kill -9", () =>
    survivesCrash("postgres", async (clock) => {
      const own = await startPostgres(clock.postgresEnv);
      onTestFinished(own.remove);
      return (relay, release) => restorePostgres(relay, release, own.createDatabase());
    }),
  );
});
