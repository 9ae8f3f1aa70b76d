import { expect, test } from "vitest";
import type { Query } from "../messages/stored-files.js";
import { receiver } from "../support/api.js";
import { range, startBot } from "../support/harness.js";
import {
  newForwarder,
  passesStripe,
  type ShownDelivery,
  stripeHeaders,
  UNVERIFIED,
} from "./forwarder.js";

/** What stored raw requests must do in both stores. */
export function rawRequests(emptyStore: () => object, query: Query): void {
  async function start(env: object, options: Parameters<typeof newForwarder>[1]) {
    const bot = await startBot({
      env: { ...emptyStore(), ALLOW_PRIVATE_DESTINATIONS: "127.0.0.1", ...env },
    });
    const select = (sql: string) => query(bot.relay.folder, bot.relay.env, sql);
    const number = async (sql: string) => Number(Object.values((await select(sql))[0]!)[0]);
    return { bot, select, number, ...(await newForwarder(bot, { type: "tunnel", ...options })) };
  }

  test("a raw request is kept only if needed, is never shown, and survives a kill and a new key", async () => {
    const { bot, api, select, send, connect, received, deliveries } = await start(
      { RELAY_ENCRYPTION_KEY: "the-key-from-before" },
      {
        source: { provider: "stripe" },
        route: { filterConditions: [{ field: "id", operator: "equals", value: "wanted" }] },
      },
    );
    const [other, body] = ['{"id": "other"}', '{"id": "wanted", "object": "event", "n": 1.50}'];
    await send(other, { headers: stripeHeaders(other) });
    expect(await select("SELECT 1 FROM file_pieces")).toEqual([]);
    const headers = stripeHeaders(body);
    await send(body, { headers, suffix: "?only=in-the-query" });
    const pieces = (await select("SELECT content FROM file_pieces")) as { content: Buffer }[];
    expect(pieces.map(({ content }) => content.includes("wanted"))).toEqual([false]);
    const [{ id, eventId }] = (await deliveries()) as [ShownDelivery];
    const paths = [`/events/${eventId}`, `/deliveries/${id}`, "/export"];
    const shown = JSON.stringify(await Promise.all(paths.map(api.get))) + bot.relay.program.stdout;
    expect(shown).not.toMatch(new RegExp(`in-the-query|${headers["stripe-signature"]}`));

    await bot.relay.restart("SIGKILL");
    await bot.relay.program.stop("SIGTERM");
    const key = "the-key-from-now-on";
    await bot.relay.run(["rekey"], { env: { RELAY_NEW_ENCRYPTION_KEY: key } });
    bot.relay.env = { ...bot.relay.env, RELAY_ENCRYPTION_KEY: key };
    await bot.relay.start();
    connect();
    const got = await received(1);
    expect([got.url, got.body, passesStripe(got)]).toEqual([
      "/hooks?only=in-the-query",
      body,
      true,
    ]);
  });

  test("a batch is stored once, and goes with the last of its events", async () => {
    const only = (n: number) => [{ field: "n", operator: "equals", value: n }];
    const { api, number, send, connect, received } = await start(
      { RETENTION: "2s" },
      { source: UNVERIFIED, route: { filterConditions: only(1) } },
    );
    const service = await receiver();
    const direct = await api.create("destinations", {
      name: "direct",
      url: service.url,
      passthrough: true,
    });
    await api.create("routes", {
      name: "second",
      destinationIds: [direct.id],
      filterConditions: only(2),
    });
    const batch = '[{"n": 1}, {"n": 2}]';
    await send(batch);
    await expect.poll(service.bodies).toEqual([batch]);
    const count = (table: string) => () => number(`SELECT count(*) FROM ${table}`);
    const slowly = { timeout: 40_000, interval: 250 };
    await expect.poll(count("events"), slowly).toBe(1);
    expect(await count("files")()).toBe(1);
    connect();
    expect((await received(1)).body).toBe(batch);
    await expect.poll(count("events"), slowly).toBe(0);
    for (const table of ["files", "file_pieces", "raw_requests"])
      expect(await count(table)()).toBe(0);
    expect(await number("SELECT max(bytes) FROM usage")).toBeLessThan(5000);
  }, 100_000);

  test("raw requests count toward the quota", async () => {
    const { send } = await start({ WORKSPACE_QUOTA: "5mb" }, { source: UNVERIFIED });
    const statuses = [];
    for (const n of range(3)) statuses.push(await send(`{"n": ${n}${" ".repeat(2_000_000)}}`));
    expect(statuses).toEqual([200, 200, 503]);
  });
}
