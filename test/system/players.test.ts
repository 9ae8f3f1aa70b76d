import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { playerDirectory } from "../players/both-stores.js";
import { apiClient } from "../support/api.js";
import { ADA, newCommunity, player } from "../support/community.js";
import { Installation, range, startBot } from "../support/harness.js";
import { PATIENT } from "../support/incidents.js";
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

  playerDirectory(emptyStore);

  test("two replicas that read the same events count each kill once", async () => {
    const bot = await startBot({ env: emptyStore() });
    const { eu, api, key } = await newCommunity(bot);
    const second = await new Installation({ ...bot.relay.env, PORT: "0" }).start();
    const apis = [api, apiClient(`${second.url}/api`, key)];
    for (const round of range(10)) {
      await Promise.all(
        [bot.relay, second].flatMap(({ url }) =>
          range(10).map((n) => eu.kill(ADA, player(`v${round} ${n}`), {}, url)),
        ),
      );
      await Promise.all(apis.map((each) => each.get("/players")));
    }
    await expect
      .poll(async () => (await api.get(`/players/${ADA.id}`)).sources, PATIENT)
      .toMatchObject([{ kills: 200 }]);
  });
});
