import { expect, test } from "vitest";
import { apiClient, newApiGuild } from "../support/api.js";
import { sharedBot } from "../support/harness.js";

const bot = await sharedBot();

async function withCatchAll() {
  const guild = await newApiGuild(bot);
  await guild.admin.run("bind");
  const [{ id: channel }] = (await guild.api.get("/destinations")).data;
  const routes = async () => (await guild.api.get("/routes")).data;
  return { ...guild, channel, routes };
}

test("binding a new filter replaces the catch-all, and unbinding keeps the destination", async () => {
  const { api, channel, routes } = await withCatchAll();
  expect(await api.get("/bindings/catch-alls")).toEqual({ destinationIds: [channel] });

  const request = { filter: { name: "f" }, bind: [channel] };
  const { filterId } = (await api.call("POST", "/bindings", request)).body;
  expect(await routes()).toMatchObject([{ filterId, destinationIds: [channel] }]);
  expect(await api.get("/bindings/catch-alls")).toEqual({ destinationIds: [] });

  await api.call("POST", "/bindings", { filterId, unbind: [channel] });
  expect(await routes()).toEqual([]);
  expect((await api.get("/destinations")).data).toHaveLength(1);
});

test("keeps the catch-all when asked, and deletes a filter with its routes", async () => {
  const { api, channel, routes } = await withCatchAll();
  const request = { filter: { name: "f" }, bind: [channel], keepCatchAlls: true };
  const { filterId } = (await api.call("POST", "/bindings", request)).body;
  expect(await routes()).toHaveLength(2);

  expect((await api.call("DELETE", `/filters/${filterId}/with-routes`)).status).toBe(204);
  expect(await routes()).toHaveLength(1);
});

test("saves neither the filter nor a binding when one binding fails", async () => {
  const { api, channel, routes } = await withCatchAll();
  const before = await routes();
  const request = { filter: { name: "f" }, bind: [channel, "dst_unknown"] };

  expect((await api.call("POST", "/bindings", request)).status).toBe(404);
  expect((await api.get("/filters")).data).toEqual([]);
  expect(await routes()).toEqual(before);
});

test("a key for routes alone cannot save a filter's fields", async () => {
  const { api } = await withCatchAll();
  const { key } = await api.create("api-keys", { name: "k", scopes: ["routes:write"] });
  const weak = apiClient(`${bot.relay.url}/api`, key);
  expect((await weak.call("POST", "/bindings", { filter: { name: "f" } })).status).toBe(403);
});

test("/relay bind leaves a route with a transform in place", async () => {
  const { api, admin, channel, routes } = await withCatchAll();
  const code = "function transform(p) { return p; }";
  const { id: transformId } = await api.create("transforms", { name: "t", code });
  await api.create("routes", { name: "r", transformId, destinationIds: [channel] });
  const { id: filterId } = await api.create("filters", { name: "f" });

  await admin.run("bind", { filter: "f" });
  expect(await routes()).toMatchObject([{ transformId }, { filterId }]);
});
