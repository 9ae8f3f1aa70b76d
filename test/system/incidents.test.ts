import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { liveMessages } from "../incidents/both-stores.js";
import { Installation, range, startBot } from "../support/harness.js";
import { alertGroup, newAlertFeed, pingsIn, statesIn } from "../support/incidents.js";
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

  liveMessages(emptyStore);

  test("two replicas that both get every event keep one message per incident", async () => {
    const bot = await startBot({ env: emptyStore() });
    const { channel, send, drained } = await newAlertFeed(bot);
    const second = await new Installation({ ...bot.relay.env, PORT: "0" }).start();
    const toBoth = (alert: object) =>
      Promise.all(
        range(4).flatMap((n) =>
          [bot.relay, second].map(({ url }) => send(alertGroup(`A${n}`, alert), {}, url)),
        ),
      );
    await toBoth({});
    await drained();
    await Promise.all([toBoth({}), toBoth({ until: 1 })]);
    await drained();
    expect([statesIn(channel), pingsIn(channel)]).toEqual([
      Array(4).fill("Resolved"),
      [1, 1, 1, 1],
    ]);
  });
});
