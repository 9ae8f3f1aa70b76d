// The operations behind the dashboard's forms and previews.
import { expect, test } from "vitest";
import { apiClient } from "../support/api.js";
import { ADA, BO, newCommunity } from "../support/community.js";
import { linesIn, sharedBot } from "../support/harness.js";

const bot = await sharedBot();
const clientOf = (key, headers) => apiClient(`${bot.relay.url}/api`, key, headers);
const STRICT = { prefer: "handling=strict" };

test.each([
  [{ event: "player.kil" }, /^event: .*Did you mean "player.kill"/],
  [
    { conditions: [{ field: "distanse", operator: "gt", value: 1 }] },
    /^conditions\[0\]\.field: .*"distance"/,
  ],
  [{ style: { text: "{{ murder }}" } }, /^style\.text: .*"murderer"/],
])(
  "only strict handling refuses the misspelling in %j, in saves and previews",
  async (fields, error) => {
    const { api, key } = await newCommunity(bot);
    const filter = { name: "kills", event: "player.kill", ...fields };
    for (const path of ["/filters", "/filters/test"])
      expect((await clientOf(key, STRICT).call("POST", path, filter)).body.message).toMatch(error);
    expect((await api.call("POST", "/filters", filter)).status).toBe(201);
  },
);

test("strict handling splits a list's new entries at commas, and leaves stored entries whole", async () => {
  const { api, key } = await newCommunity(bot);
  const { id } = await api.create("lists", { name: "clans", entries: ["Smith, John"] });
  const entries = ["Smith, John", `${ADA.steamId}, ${BO.steamId},`];
  const { body } = await clientOf(key, STRICT).call("PATCH", `/lists/${id}`, { entries });
  expect(body.entries).toEqual(["Smith, John", ADA.steamId, BO.steamId]);
});

test("a test reads its payload as the source would", async () => {
  const { api, admin, channel } = await newCommunity(bot);
  const shop = await api.create("sources", { name: "shop" });
  await admin.run("bind", { source: "shop" });
  const payload = [
    { event: "order.paid", text: "first" },
    { event: "order.sent", text: "second" },
  ];
  const { body } = await api.call("POST", `/sources/${shop.id}/test`, {
    payload,
    defaultType: "old",
  });
  expect(body.events.map(({ type }) => type)).toEqual(["order.paid", "order.sent"]);
  await expect.poll(() => linesIn(channel)).toEqual(["first", "second"]);
});

test("a test that keeps its delay waits in the destination's queue", async () => {
  const { api, admin, channel, eu } = await newCommunity(bot);
  await admin.run("feed", { name: "kills", delay: "10m" });
  const { body } = await api.call("POST", `/sources/${eu.id}/test`, { keepDelay: true });
  const [destination] = (await api.get("/destinations")).data;
  const queue = await api.get(`/destinations/${destination.id}/queue`);
  expect(queue).toMatchObject({ pending: 1, firstPending: [{ eventId: body.eventId }] });
  const [{ dueAt, receivedAt }] = queue.firstPending;
  expect(Date.parse(dueAt) - Date.parse(receivedAt)).toBe(600_000);
  expect(channel.messages).toEqual([]);
});

test("removing a source with its dependents needs their scopes, and spares a newer dependent", async () => {
  const { api, key, admin, eu } = await newCommunity(bot);
  await admin.run("feed", { name: "kills", source: "eu" });
  const path = `/sources/${eu.id}`;
  const removeAs = async (secret, headers) =>
    (await clientOf(secret, headers).call("DELETE", `${path}/with-routes`)).status;
  const narrow = await api.create("api-keys", { name: "narrow", scopes: ["sources:write"] });
  expect(await removeAs(narrow.key)).toBe(403);

  const dependents = () => clientOf(key, { prefer: "include-etag" }).get(`${path}/dependents`);
  const seen = await dependents();
  expect(seen.routes).toHaveLength(1);
  await admin.run("feed", { name: "deaths", source: "eu" });
  expect(await removeAs(key, { "if-match": seen.etag })).toBe(412);
  expect(await removeAs(key, { "if-match": (await dependents()).etag })).toBe(204);
  expect((await api.get("/routes")).data).toEqual([]);
});
