import { expect, onTestFinished, test } from "vitest";
import { apiClient } from "../support/api.js";
import { kill } from "../support/cftools.js";
import { Installation, newFeed, range, startBot, victimsIn } from "../support/harness.js";
import { hasPostgres, startPostgres } from "../support/postgres.js";

const KEY = "the-operators-own-key";

test.skipIf(!hasPostgres && !process.env.CI)(
  "two replicas that replay one event at once resend its failure once, and nothing else",
  async () => {
    const postgres = await startPostgres();
    onTestFinished(() => postgres.remove());
    const bot = await startBot({
      env: {
        DATABASE_URL: postgres.createDatabase(),
        RELAY_ENCRYPTION_KEY: "the-key-that-all-replicas-share",
        RELAY_ADMIN_KEY: KEY,
      },
    });
    const { guild, admin, channel, send } = await newFeed(bot);
    await admin.run("bind", { channel: guild.general });
    const second = await new Installation({ ...bot.relay.env, PORT: "0" }).start();
    const apis = [bot.relay, second].map(({ url }) =>
      apiClient(`${url}/api/organizations/${guild.id}`, KEY),
    );
    const deliveries = async (status: string) =>
      (await apis[0]!.get(`/deliveries?status=${status}`)).data;

    for (const n of range(3)) {
      bot.discord.inject({ status: 400, code: 200000 }, { channel });
      await send("player.kill", kill({ victim: `v${n}` }));
      await expect.poll(() => deliveries("pending")).toEqual([]);
      const [{ eventId }] = await deliveries("failed");
      channel.deny("SendMessages");
      const answers = await Promise.all(
        apis.map((api) => api.call("POST", `/events/${eventId}/replay`)),
      );
      expect(answers.map(({ body }) => body.replayed).sort()).toEqual([0, 1]);
      channel.allow("SendMessages");
      await expect.poll(() => deliveries("pending")).toEqual([]);
    }
    expect([channel, guild.general].map(victimsIn)).toEqual([range(3), range(3)]);
  },
);
