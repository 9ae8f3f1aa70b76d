import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { clockSteps } from "../exactness/clock-steps.js";
import { counting } from "../exactness/counting.js";
import { newArena } from "../support/arena.js";
import { hasLibfaketime, TestClock } from "../support/clock.js";
import { startBot, victimsIn } from "../support/harness.js";
import { hasPostgres, type Postgres, startPostgres } from "../support/postgres.js";

const MINUTE = 60_000;

const settingsOf = (postgres: Postgres) => ({
  DATABASE_URL: postgres.createDatabase(),
  RELAY_ENCRYPTION_KEY: "the-key-of-all-replicas",
});

describe.skipIf(!hasPostgres && !process.env.CI)("on PostgreSQL", () => {
  let postgres: Postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres.remove());

  counting(() => settingsOf(postgres));

  test.each([10, -10])(
    "delays and mutes go by the database's clock when the relay's is %i minutes off",
    async (minutes) => {
      const clock = new TestClock(minutes * MINUTE);
      const bot = await startBot({ env: { ...settingsOf(postgres), ...clock.relayEnv } });
      const { guild, admin, channel, shoot } = await newArena(bot, { delay: "5m" });
      const [soon, muted] = [guild.addChannel("soon"), guild.addChannel("muted")];
      await admin.run("bind", { filter: "kills" });
      await admin.run("filter create", { name: "soon", delay: "2s", channel: soon });
      await admin.run("filter create", { name: "muted", channel: muted });
      await admin.run("filter mute", { filter: "muted", for: "5m" });
      await shoot("Ada", "v0");
      await expect.poll(() => victimsIn(soon)).toEqual([0]);

      // The relay's own clock may also step while it runs.
      await clock.step(bot.relay.program, -minutes * MINUTE);
      await shoot("Ada", "v1");
      await expect.poll(() => victimsIn(soon)).toEqual([0, 1]);
      expect([channel.messages, muted.messages]).toEqual([[], []]);
    },
  );

  describe.skipIf(!hasLibfaketime && !process.env.CI)("whose clock steps with the relay's", () =>
    clockSteps(async (clock) => {
      const own = await startPostgres(clock.postgresEnv);
      onTestFinished(own.remove);
      return settingsOf(own);
    }),
  );
});
