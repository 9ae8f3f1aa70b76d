import { afterAll, describe } from "vitest";
import { confinement } from "../api/confinement.js";
import { startBot } from "../support/harness.js";
import { hasPostgres, startPostgres } from "../support/postgres.js";

describe.skipIf(!hasPostgres && !process.env.CI)("on PostgreSQL", () => {
  const cleanUps: (() => unknown)[] = [];
  const defer = (cleanUp: () => unknown) => void cleanUps.push(cleanUp);
  afterAll(async () => {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  });

  confinement(async () => {
    const postgres = await startPostgres();
    defer(() => postgres.remove());
    const env = {
      DATABASE_URL: postgres.createDatabase(),
      RELAY_ENCRYPTION_KEY: "the-key-of-all-replicas",
      ALLOW_PRIVATE_DESTINATIONS: "127.0.0.0/8",
    };
    return startBot({ env, defer });
  });
});
