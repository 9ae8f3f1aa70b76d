import { afterAll, beforeAll, describe, test } from "vitest";
import { controls } from "../controls/both-stores.js";
import { eventually, newForwarder, PRIVATE_URLS } from "../controls/forwarder.js";
import { type Bot, Installation, startBot } from "../support/harness.js";
import { hasPostgres, startPostgres } from "../support/postgres.js";
import { startAgent } from "../support/tunnel.js";

describe.skipIf(!hasPostgres && !process.env.CI)("on two replicas", () => {
  const cleanUps: (() => unknown)[] = [];
  const defer = (cleanUp: () => unknown) => void cleanUps.push(cleanUp);
  let setting: { bot: Bot; otherUrl: string };
  beforeAll(async () => {
    const postgres = await startPostgres();
    defer(postgres.remove);
    const env = {
      ...PRIVATE_URLS,
      DATABASE_URL: postgres.createDatabase(),
      RELAY_ENCRYPTION_KEY: "the-key-of-all-replicas",
    };
    const bot = await startBot({ env, defer });
    const other = await new Installation({ ...bot.relay.env, PORT: "0" }, defer).start();
    setting = { bot, otherUrl: other.url };
  }, 120_000);
  afterAll(async () => {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  });

  controls(() => setting);

  test("a cancel on one replica frees a tunnel whose agent is on the other", async () => {
    const { api, destination, service, send, deliveries, statuses, numbers } = await newForwarder(
      setting.bot,
      (response) => response.writeHead(numbers().at(-1) === 0 ? 500 : 200),
      () => ({ type: "tunnel" }),
    );
    startAgent(new Installation(), setting.otherUrl, service.url, destination.token);
    for (const n of [0, 1]) await send({ n });
    await eventually(numbers).toContain(0);
    await api.call("POST", `/deliveries/${(await deliveries())[0]!.id}/cancel`);
    await eventually(statuses).toEqual(["cancelled", "sent"]);
  });
});
