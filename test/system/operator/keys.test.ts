import { join } from "node:path";
import { expect, test } from "vitest";
import { withInstallation } from "../../../src/cli/installation.js";
import { readSettings } from "../../../src/settings/settings.js";
import { apiClient } from "../../support/api.js";
import { HOME } from "./helm.js";
import { ADMIN_KEY, condition, type Namespace, setStage } from "./stage.js";

const GUILD = "123456789012345678";
const DEFAULT = { labels: { "eventrelay.io/default": "true" } };

const stage = await setStage({ env: { RECONCILE_INTERVAL: "2s" } });
const { api, inRelay, kube, newNamespace, relay } = stage;
await stage.startOperator();

const statusWith = async (key: string, path = "/sources") =>
  (await apiClient(`${relay.url}/api`, key).call("GET", path)).status;

async function addKey(team: Namespace, spec = {}, metadata = {}) {
  await team.add("RelayAPIKey", "ci", { secretRef: { name: "ci-key" }, ...spec }, metadata);
  await team.settled("RelayAPIKey", "ci");
  return team.secret("ci-key", "apiKey");
}

const guildKey = async () =>
  (await api.call("POST", `/organizations/${GUILD}/api-keys`, { name: "theirs" })).body.key;
const inGuild = async (kind: string, search: string) =>
  (await api.get(`/organizations/${GUILD}/${kind}?search=${search}`)).data;

test("a RelayAPIKey writes a key with its scopes, and revokes it when they change or it is deleted", async () => {
  const team = await newNamespace();
  const key = await addKey(team, { scopes: ["sources:read"] });
  expect([await statusWith(key), await statusWith(key, "/routes")]).toEqual([200, 403]);
  const { uid } = (await team.get("RelayAPIKey", "ci")).metadata;
  expect((await team.get("Secret", "ci-key")).metadata.ownerReferences).toMatchObject([{ uid }]);

  await team.edit("RelayAPIKey", "ci", { spec: { scopes: ["routes:read"] } });
  await team.settled("RelayAPIKey", "ci");
  const next = await team.secret("ci-key", "apiKey");
  expect([await statusWith(key), await statusWith(next, "/routes")]).toEqual([401, 200]);
  await team.remove("RelayAPIKey", "ci");
  expect(await statusWith(next, "/routes")).toBe(401);
});

test("a key is confined, and an older key's status says how to confine it", async () => {
  const [team, other] = [await newNamespace(), await newNamespace()];
  await other.add("WebhookSource", "shop");
  const theirs = `/sources/${(await other.settled("WebhookSource", "shop")).status.id}`;
  const key = await addKey(team);
  const { id, confined } = (await team.get("RelayAPIKey", "ci")).status;
  expect([confined, await statusWith(key, theirs)]).toEqual([true, 404]);

  await relay.program.stop();
  await withInstallation(readSettings({ DATA_DIR: join(relay.folder, "data") }), ({ catalog }) =>
    catalog.change("local", (draft) =>
      draft.amend("keys", id, ({ namespace: _, ...older }) => older),
    ),
  );
  await relay.start();
  const message = async () => condition(await team.get("RelayAPIKey", "ci")).message;
  await expect.poll(message).toContain('delete the Secret "ci-key"');
  expect(await statusWith(key, theirs)).toBe(200);

  await kube.delete(team.at("Secret", "ci-key"));
  await expect.poll(message).toBe("The spec is applied.");
  const next = await team.secret("ci-key", "apiKey");
  expect([await statusWith(key, theirs), await statusWith(next, theirs)]).toEqual([401, 404]);
});

test("a key is renewed before it ends, and the old one lasts meanwhile", async () => {
  const team = await newNamespace();
  const key = await addKey(team, { expiresInDays: 12 / 86_400 });
  await expect.poll(() => team.secret("ci-key", "apiKey")).not.toBe(key);
  expect([await statusWith(key), await statusWith(await team.secret("ci-key", "apiKey"))]).toEqual([
    200, 200,
  ]);
  await team.remove("RelayAPIKey", "ci");
  expect(await inRelay("api-keys", team.name)).toEqual([]);
});

test("a key that was revoked, or whose Secret was deleted, is replaced by another", async () => {
  const team = await newNamespace();
  const keys = [await addKey(team)];
  const [{ id }] = await inRelay("api-keys", team.name);
  for (const lose of [
    () => api.call("DELETE", `/api-keys/${id}`),
    () => kube.delete(team.at("Secret", "ci-key")),
  ]) {
    await lose();
    await expect
      .poll(async () => ["", ...keys].includes(await team.secret("ci-key", "apiKey")))
      .toBe(false);
    keys.push(await team.secret("ci-key", "apiKey"));
  }
  expect(await Promise.all(keys.map((key) => statusWith(key)))).toEqual([401, 401, 200]);
  expect(await inRelay("api-keys", team.name)).toHaveLength(1);
});

test("a namespace gets no key as strong as the operator's, and overwrites no Secret", async () => {
  const team = await newNamespace();
  const key = await addKey(team);
  expect(key).not.toBe(ADMIN_KEY);
  expect([
    await statusWith(key, "/api-keys"),
    await statusWith(key, `/organizations/${GUILD}/sources`),
  ]).toEqual([403, 403]);

  await team.setSecret("database", { apiKey: "precious" });
  await kube.install({
    apiVersion: "v1",
    kind: "Secret",
    metadata: { namespace: HOME, name: "boot" },
    stringData: { apiKey: ADMIN_KEY },
  });
  await team.add("RelayAPIKey", "strong", { secretRef: { name: "a" }, scopes: ["keys:write"] });
  await team.add("RelayAPIKey", "clumsy", { secretRef: { name: "database" } });
  await team.add("RelayAPIKey", "nosy", {
    secretRef: { name: "b" },
    bootstrapAPIKeySecretRef: { name: "boot" },
  });
  await team.settled("RelayAPIKey", "strong", "Invalid");
  await team.settled("RelayAPIKey", "clumsy", "Conflict");
  await team.settled("RelayAPIKey", "nosy", "SecretNotFound");
  expect(await team.secret("database", "apiKey")).toBe("precious");
  expect(await inRelay("api-keys", team.name)).toHaveLength(1);
});

test("the key is the resource's own, else the namespace's, and a stronger one never stands in", async () => {
  const team = await newNamespace();
  await addKey(team, { scopes: ["filters:write"] }, DEFAULT);
  await team.add("WebhookFilter", "allowed");
  await team.add("WebhookSource", "beyond");
  await team.add("WebhookSource", "own", { apiKeyRef: { name: "guild" } });
  await team.add("WebhookFilter", "by-resource", { apiKeyRef: { name: "ci" } });
  await team.settled("WebhookFilter", "allowed");
  await team.settled("WebhookFilter", "by-resource");
  const beyond = await team.settled("WebhookSource", "beyond", "APIKeyRefused");
  expect(condition(beyond, "APIKeyValid")).toMatchObject({
    status: "False",
    message: expect.stringMatching(/RelayAPIKey "ci".*sources:write/),
  });
  await team.settled("WebhookSource", "own", "SecretNotFound");
  expect(await inRelay("sources", team.name)).toEqual([]);

  await team.setSecret("guild", { apiKey: await guildKey() });
  expect((await team.settled("WebhookSource", "own")).status.ingestUrl).toContain(
    `/ingest/${GUILD}/`,
  );
});

test("a key for another workspace leaves no twin behind", async () => {
  const team = await newNamespace();
  await team.add("WebhookSource", "shop");
  await team.settled("WebhookSource", "shop");
  await team.setSecret("guild", { apiKey: await guildKey() });
  await team.edit("WebhookSource", "shop", { spec: { apiKeyRef: { name: "guild" } } });
  expect(condition(await team.settled("WebhookSource", "shop", "APIKeyRefused")).message).toContain(
    "workspace local",
  );
  await team.remove("WebhookSource", "shop");
  expect([await inRelay("sources", team.name), await inGuild("sources", team.name)]).toEqual([
    [],
    [],
  ]);
});

test("the bootstrap key changes nothing in a workspace that a resource's own key was for", async () => {
  const team = await newNamespace();
  await team.setSecret("guild", { apiKey: await guildKey() });
  await team.add("WebhookFilter", "all", { apiKeyRef: { name: "guild" } });
  await team.settled("WebhookFilter", "all");
  await team.edit("WebhookFilter", "all", { spec: { apiKeyRef: null, delay: "1h" } });
  await team.settled("WebhookFilter", "all", "APIKeyRefused");
  expect((await inGuild("filters", team.name))[0]).not.toHaveProperty("delay");
  expect(await inRelay("filters", team.name)).toEqual([]);
});

test("a whole namespace goes, its Secrets and its key first", async () => {
  const team = await newNamespace();
  await team.setSecret("guild", { apiKey: await guildKey() });
  await addKey(team, { bootstrapAPIKeySecretRef: { name: "guild" } }, DEFAULT);
  await team.add("WebhookSource", "shop");
  await team.add("WebhookTunnel", "dev", { targetPort: 80 });
  await team.add("WebhookRoute", "main", { sourceRef: "shop", destinationRef: "dev" });
  await team.settled("WebhookRoute", "main");
  expect(await inGuild("routes", team.name)).toHaveLength(1);

  // No controller runs, so this does its work.
  await kube.delete({ apiVersion: "v1", kind: "Namespace", metadata: { name: team.name } });
  for (const kind of ["Secret", "RelayAPIKey", "WebhookTunnel", "WebhookSource", "WebhookRoute"])
    for (const { metadata } of await team.list(kind)) await team.remove(kind, metadata.name);
  for (const kind of ["api-keys", "sources", "destinations", "routes"])
    expect(await inGuild(kind, team.name)).toEqual([]);
});

test("a RelayConfig chooses namespaces and the bootstrap key, and sends no key elsewhere", async () => {
  const [team, other] = [await newNamespace({ webhooks: "on" }), await newNamespace()];
  const config = {
    apiVersion: "eventrelay.io/v1alpha1",
    kind: "RelayConfig",
    metadata: { name: team.name },
  };
  await kube.create({
    ...config,
    spec: {
      namespaceSelector: {
        matchExpressions: [{ key: "webhooks", operator: "In", values: ["on"] }],
      },
      defaultBootstrapAPIKeySecretRef: { name: team.name },
      apiBaseUrl: "http://127.0.0.1:9",
    },
  });
  await expect
    .poll(async () => condition(await kube.get(config)))
    .toMatchObject({
      reason: "SecretNotFound",
      message: expect.stringContaining(HOME),
    });
  await kube.create({
    apiVersion: "v1",
    kind: "Secret",
    metadata: { namespace: HOME, name: team.name },
    stringData: { apiKey: await guildKey() },
  });
  await expect.poll(async () => condition(await kube.get(config)).status).toBe("True");
  expect((await kube.get(config)).status.ignoredFields).toEqual(["apiBaseUrl"]);

  for (const each of [team, other]) await each.add("WebhookSource", "shop");
  expect((await team.settled("WebhookSource", "shop")).status.workspace).toBe(GUILD);
  await other.settled("WebhookSource", "shop", "NotSelected");
  await kube.patch(
    { apiVersion: "v1", kind: "Namespace", metadata: { name: other.name } },
    { metadata: { labels: { webhooks: "on" } } },
  );
  await other.settled("WebhookSource", "shop");
  await kube.delete(config);
});
