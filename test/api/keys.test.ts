import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { OPERATIONS } from "../../src/http/api/operations.js";
import { SCOPES } from "../../src/model/config/api-key.js";
import { apiClient, newApiGuild, sendSigned } from "../support/api.js";
import { kill, SECRET, sendEvent } from "../support/cftools.js";
import { sharedBot } from "../support/harness.js";

const bot = await sharedBot();
const base = `${bot.relay.url}/api`;

/** A guild with one of everything, and the id of each by the first part of its path. */
async function furnishedGuild() {
  const owner = await newApiGuild(bot);
  const { api } = owner;
  const source = await api.create("sources", { name: "private" });
  const destination = await api.create("destinations", { name: "private", type: "preview" });
  const ids: Record<string, string> = {
    sources: source.id,
    destinations: destination.id,
    filters: (await api.create("filters", { name: "private" })).id,
    lists: (await api.create("lists", { name: "private" })).id,
    transforms: (
      await api.create("transforms", {
        name: "private",
        code: "function transform(p) { return p }",
      })
    ).id,
    routes: (await api.create("routes", { name: "private", destinationIds: [destination.id] })).id,
    "api-keys": (await api.create("api-keys", { name: "private" })).id,
  };
  const board = {
    name: "private",
    filterId: ids.filters,
    destinationId: destination.id,
    per: "type",
  };
  ids.boards = (await api.create("boards", board)).id;
  ids.moderators = (await api.create("moderators", { name: "private", roleId: owner.guild.id })).id;
  ids.languages = (await api.create("languages", { language: "de" })).id;
  ids.schemas = (await api.create("schemas", { name: "private", jsonSchema: {} })).id;
  const schedule = {
    name: "private",
    cronExpression: "0 0 1 1 *",
    isActive: false,
    destinationId: destination.id,
  };
  ids.schedules = (await api.create("schedules", schedule)).id;
  await sendSigned(source, { type: "private" });
  ids.events = (await api.get("/events")).data[0].id;
  ids.deliveries = (await api.get("/deliveries")).data[0].id;
  const game = await api.create("sources", {
    name: "private-game",
    provider: "cftools",
    secret: SECRET,
  });
  await sendEvent(game.ingestUrl, "player.kill", kill({ murderer: "private" }));
  ids.players = kill().murderer_id;
  return { ...owner, ids };
}

const { guild, ids, api: ownApi } = await furnishedGuild();
const stranger = await newApiGuild(bot);

// A namespace's scopes go by each thing's kind, which its own tests cover.
test.each(OPERATIONS.filter(({ path }) => !path.startsWith("/namespaces/")))(
  "$method $path is closed to every key but the right one",
  async ({ method, path, scopes }) => {
    const target = path.replace(":id", ids[path.split("/")[1]!] ?? "");
    const attempt = (api: typeof ownApi, prefix = "") =>
      api.call(method.toUpperCase(), prefix + target, method === "get" ? undefined : {});

    expect((await attempt(apiClient(base, "whr_guess"))).status).toBe(401);
    expect((await attempt(stranger.api, `/organizations/${guild.id}`)).status).toBe(403);
    // Otherwise it would take back its own key.
    if (path === "/undo") await stranger.api.create("lists", { name: "spare" });
    const atHome = await attempt(stranger.api);
    expect(atHome.text).not.toContain("private");
    expect(atHome.status === 404).toBe(path.includes(":id"));

    expect(scopes).not.toEqual([]);
    const weak = await ownApi.create("api-keys", {
      name: "weak",
      scopes: SCOPES.filter((scope) => scope !== scopes[0]),
    });
    expect((await attempt(apiClient(base, weak.key))).body).toMatchObject({ code: "FORBIDDEN" });
    // There are more operations than a workspace may have keys.
    await ownApi.call("DELETE", `/api-keys/${weak.id}`);
  },
);

test("another workspace's things cannot be used by their ids", async () => {
  const { api } = stranger;
  expect(
    (await api.call("POST", "/routes", { name: "r", destinationIds: [ids.destinations] })).status,
  ).toBe(400);
  expect((await api.call("POST", "/filters/test", { filterId: ids.filters })).status).toBe(404);
  expect(
    (await api.call("POST", "/transforms/test", { transformId: ids.transforms, payload: {} }))
      .status,
  ).toBe(404);
  expect((await api.get(`/deliveries?eventId=${ids.events}`)).data).toEqual([]);
});

test("no key makes a stronger or longer-lived one", async () => {
  const { key, expiresAt } = await ownApi.create("api-keys", {
    name: "k",
    scopes: ["keys:write", "events:read"],
    expiresInDays: 2,
  });
  const maker = apiClient(base, key);
  for (const beyond of [{ scopes: ["filters:write"] }, { expiresInDays: 3 }]) {
    expect((await maker.call("POST", "/api-keys", { name: "more", ...beyond })).status).toBe(403);
  }
  expect(await maker.create("api-keys", { name: "heir" })).toMatchObject({
    scopes: ["keys:write", "events:read"],
    expiresAt,
  });
});

test("a key ends when it expires, or is revoked from chat", async () => {
  const { api, admin } = await newApiGuild(bot);
  const brief = apiClient(
    base,
    (await api.create("api-keys", { name: "brief", expiresInDays: 1e-6 })).key,
  );
  await expect.poll(async () => (await brief.get("/filters")).message).toContain("expired");
  expect((await admin.run("key list")).text).toContain("**brief**");
  await (await admin.run("key revoke", { key: "key" })).click("Revoke");
  expect((await api.call("GET", "/filters")).status).toBe(401);
});

test("the operator's key opens every workspace, and local by the short form", async () => {
  const operator = apiClient(
    base,
    readFileSync(join(bot.relay.folder, "data/admin.key"), "utf8").trim(),
  );
  expect((await operator.get("/sources")).data[0].name).toBe("demo");
  expect((await operator.get(`/organizations/${guild.id}/sources`)).data[0].name).toBe("private");
  expect((await operator.call("GET", "/organizations/nowhere/sources")).status).toBe(404);
});
