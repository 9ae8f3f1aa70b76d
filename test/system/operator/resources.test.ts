import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { receiver, sendSigned } from "../../support/api.js";
import { condition, setStage } from "./stage.js";

const stage = await setStage({ env: { RECONCILE_INTERVAL: "2s" } });
const { api, inRelay, kube, newNamespace, wire } = stage;
const operator = await stage.startOperator();

async function newPipeline(url = "https://example.com/in") {
  const team = await newNamespace();
  await team.setSecret("shop", { signingSecret: "first-secret" });
  await team.add("WebhookSource", "shop", { signingSecretRef: { name: "shop" } });
  await team.add("WebhookDestination", "app", { url });
  await team.add("WebhookFilter", "all");
  await team.add("WebhookRoute", "main", {
    sourceRef: "shop",
    filterRef: "all",
    destinationRef: "app",
  });
  await team.settled("WebhookRoute", "main");
  const { ingestUrl } = (await team.get("WebhookSource", "shop")).status;
  return { team, ingestUrl };
}

test("the manual's example becomes ready", async () => {
  const team = await newNamespace();
  const [, example] = /```yaml\n(apiVersion.*?)```/s.exec(
    readFileSync("docs/kubernetes.md", "utf8"),
  )!;
  const objects = await team.apply(example!);
  for (const { kind, metadata } of objects.filter(({ kind }) => kind !== "Secret"))
    await team.settled(kind, metadata.name);
  expect(objects.length).toBeGreaterThan(2);
});

test("every kind reaches the relay in any order, and an event passes through them", async () => {
  const [team, service] = [await newNamespace(), await receiver()];
  const head = (kind: string, name: string) =>
    `---\napiVersion: eventrelay.io/v1alpha1\nkind: ${kind}\nmetadata: {name: ${name}}\nspec:`;
  const objects = await team.apply(`
${head("WebhookRoute", "orders")}
  {sourceRef: shop, filterRef: vip, schemaRef: order, transformRef: short, destinationRefs: [app]}
${head("RelayBoard", "top")} {name: $NS, filterRef: vip, sourceRef: shop, destinationRef: screen, per: buyer}
${head("RelayCronJob", "nightly")} {cronExpression: 0 3 1 1 *, destinationRef: app, payload: {a: 1}}
${head("WebhookFilter", "vip")}
  name: $NS
  conditions:
    - {field: buyer, operator: in_list, value: $NS}
    - {field: seller, operator: equals, value: 76561198000000001}
${head("RelayList", "buyers")} {name: $NS, entries: [76561198000000003, José]}
${head("WebhookSchema", "order")} {jsonSchema: {type: object, required: [item]}}
${head("WebhookTransform", "short")} {codeFrom: {name: code, key: short.js}}
${head("WebhookDestination", "screen")} {type: discord-webhook, url: "https://discord.com/api/webhooks/123456789012345678/token"}
${head("WebhookDestination", "app")} {url: "${service.url}/app", headers: {X-Team: {name: app, key: team}}}
${head("WebhookSource", "shop")} {name: $NS}
`);
  const waiting = await team.settled("WebhookRoute", "orders", "WaitingForReference");
  expect(condition(waiting).status).toBe("False");
  await team.settled("WebhookTransform", "short", "ConfigMapNotFound");
  const data = { "short.js": "function transform({ item }) { return { item }; }" };
  await kube.create({ ...team.at("ConfigMap", "code"), data });
  await team.setSecret("app", { team: "blue\n" });
  for (const { kind, metadata } of objects) {
    const object = await team.settled(kind, metadata.name);
    expect(object.status.id).toMatch(/^\w+_/);
    expect(condition(object, "Synced").status).toBe("True");
    expect(object.metadata.finalizers).toEqual(["eventrelay.io/finalizer"]);
  }

  const { ingestUrl } = (await team.get("WebhookSource", "shop")).status;
  const source = { ingestUrl, secret: await team.secret("shop-signing-secret", "signingSecret") };
  for (const payload of [
    '{"buyer": 76561198000000003, "seller": 76561198000000000, "item": "rounded"}',
    '{"buyer": "José", "seller": 76561198000000001}',
    '{"buyer": 76561198000000003, "seller": 76561198000000001, "item": "anvil"}',
  ])
    expect(await sendSigned(source, payload)).toBeLessThan(300);
  await expect
    .poll(() => service.requests)
    .toMatchObject([{ body: '{"item":"anvil"}', headers: { "x-team": "blue" } }]);
});

test("a changed Secret or spec takes effect, under the same id", async () => {
  const { team, ingestUrl } = await newPipeline();
  await team.setSecret("shop", { signingSecret: "second-secret" });
  await expect.poll(() => sendSigned({ ingestUrl, secret: "second-secret" }, {})).toBeLessThan(300);
  expect(await sendSigned({ ingestUrl, secret: "first-secret" }, {})).toBe(401);

  const { id } = (await team.get("WebhookDestination", "app")).status;
  await team.edit("WebhookDestination", "app", { spec: { method: "PUT" } });
  expect((await team.settled("WebhookDestination", "app")).status).toMatchObject({
    id,
    observedGeneration: 2,
  });
  expect((await api.get(`/destinations/${id}`)).method).toBe("PUT");
});

test("drift is undone, and whoever causes it is warned", async () => {
  const { team } = await newPipeline();
  const [[filter], [route]] = [
    await inRelay("filters", team.name),
    await inRelay("routes", team.name),
  ];
  const edit = await api.call("PATCH", `/filters/${filter.id}`, { delay: "5m" });
  await api.call("PATCH", `/filters/${filter.id}`, { muted: true });
  expect(edit.body.warnings).toEqual([expect.stringContaining(`namespace ${team.name}`)]);
  await api.call("DELETE", `/routes/${route.id}`);
  await expect.poll(() => api.get(`/filters/${filter.id}`)).not.toHaveProperty("delay");
  await expect.poll(() => inRelay("routes", team.name)).toHaveLength(1);
  // A mute is not drift.
  expect(await api.get(`/filters/${filter.id}`)).toHaveProperty("muted", true);
});

test("a broken edit keeps the last good state, and holds up no other resource", async () => {
  const { team } = await newPipeline();
  await team.edit("WebhookRoute", "main", { spec: { filterRef: "al" } });
  await team.add("WebhookFilter", "odd", { conditions: [{ field: "a", operator: "near" }] });
  await team.add("WebhookTransform", "torn", { code: "function transform( {" });
  let deep = {};
  for (let level = 0; level < 80; level += 1) deep = { not: deep };
  await team.add("WebhookSchema", "deep", { jsonSchema: deep });
  await team.add("WebhookTransform", "whole", { code: "function transform(it) { return it; }" });

  const messageOf = async (kind: string, name: string, reason: string) =>
    condition(await team.settled(kind, name, reason)).message;
  expect(await messageOf("WebhookRoute", "main", "WaitingForReference")).toContain(
    'Did you mean "all"?',
  );
  expect(await messageOf("WebhookFilter", "odd", "Invalid")).toMatch(
    /^spec.conditions\[0].operator: Unknown/,
  );
  expect(await messageOf("WebhookTransform", "torn", "Invalid")).toMatch(/^spec.code: /);
  expect(await messageOf("WebhookSchema", "deep", "Invalid")).toContain("64 levels");
  await team.settled("WebhookTransform", "whole");
  expect(await inRelay("routes", team.name)).toMatchObject([{ filterId: expect.any(String) }]);
  await expect
    .poll(async () =>
      (await team.list("Event")).map(({ involvedObject }) => involvedObject.name).sort(),
    )
    .toEqual(["deep", "odd", "torn"]);
  await team.remove("WebhookFilter", "odd");
});

test("a steady state writes nothing, with a broken resource too", async () => {
  const { team } = await newPipeline();
  await team.add("WebhookTunnel", "dev", { targetPort: 8080 });
  await team.add("RelayAPIKey", "ci", { secretRef: { name: "ci" }, expiresInDays: 30 });
  await team.add("WebhookSource", "odd", { provider: "gthub" });
  await team.settled("WebhookSource", "odd", "Invalid");
  await team.settled("WebhookTunnel", "dev");
  await team.settled("RelayAPIKey", "ci");
  await expect.poll(() => team.list("Event")).toHaveLength(1);
  const marker = await api.create("lists", { name: team.name });
  const relayCalls = async () =>
    Number(/api="relay",status="200"} (\d+)/.exec(await operator.metrics())![1]);
  const [from, calls] = [wire.exchanges.length, await relayCalls()];
  await sleep(5000);

  expect(await relayCalls()).toBeGreaterThan(calls);
  const writes = wire.exchanges
    .slice(from)
    .filter(({ method, path }) => method !== "GET" && !path.includes("/leases/"));
  expect(writes).toEqual([]);
  // The relay's last change is still the test's own.
  await api.call("POST", "/undo", {});
  expect((await api.call("GET", `/lists/${marker.id}`)).status).toBe(404);
});

test.each([
  [
    ["WebhookSource", "shop"],
    ["WebhookDestination", "app"],
    ["WebhookFilter", "all"],
    ["WebhookRoute", "main"],
  ],
  [
    ["WebhookRoute", "main"],
    ["WebhookFilter", "all"],
    ["WebhookDestination", "app"],
    ["WebhookSource", "shop"],
  ],
  [
    ["WebhookFilter", "all"],
    ["WebhookSource", "shop"],
    ["WebhookRoute", "main"],
    ["WebhookDestination", "app"],
  ],
])("each deletion ends, starting with %s", async (...order) => {
  const { team } = await newPipeline();
  for (const [kind, name] of order) await team.remove(kind!, name!);
  for (const kind of ["sources", "destinations", "filters", "routes"])
    expect(await inRelay(kind, team.name)).toEqual([]);
});

test("a route leaves the relay with its filter and returns with it, but outlasts one of two destinations", async () => {
  const { team } = await newPipeline();
  await team.remove("WebhookFilter", "all");
  await team.settled("WebhookRoute", "main", "WaitingForReference");
  await expect.poll(async () => (await team.get("WebhookRoute", "main")).status.id).toBeUndefined();
  expect(await inRelay("routes", team.name)).toEqual([]);
  await team.add("WebhookFilter", "all");
  await team.add("WebhookDestination", "other", { url: "https://example.com/other" });
  await team.edit("WebhookRoute", "main", {
    spec: { destinationRef: null, destinationRefs: ["app", "other"] },
  });
  await team.settled("WebhookRoute", "main");

  await team.remove("WebhookDestination", "app");
  const { id } = (await team.get("WebhookDestination", "other")).status;
  expect(await inRelay("routes", team.name)).toMatchObject([{ destinationIds: [id] }]);
});

test("a deletion waits, and says so, while something made elsewhere uses the thing", async () => {
  const { team } = await newPipeline();
  const [source] = await inRelay("sources", team.name);
  const filter = await api.create("filters", { name: `by hand ${team.name}`, sourceId: source.id });
  await kube.delete(team.at("WebhookSource", "shop"));
  expect(condition(await team.settled("WebhookSource", "shop", "InUse")).message).toContain(
    "1 filter",
  );
  await api.call("DELETE", `/filters/${filter.id}`);
  await expect.poll(() => team.get("WebhookSource", "shop")).toBeUndefined();
});

test("nothing takes over, refers to or deletes what another namespace or the API made", async () => {
  const [{ team: first }, second] = [await newPipeline(), await newNamespace()];
  const byHand = await api.create("sources", { name: second.name });
  await second.add("WebhookSource", "shop", { name: `${first.name} shop` });
  await second.add("WebhookSource", second.name, { name: second.name });
  await second.add("WebhookDestination", "app", {
    name: `${first.name} app`,
    url: "https://example.com/b",
  });
  await second.add("WebhookRoute", "all-sources", { destinationRef: "app" });
  await second.add("WebhookRoute", "theirs", {
    sourceRef: `${first.name}.shop`,
    destinationRef: "app",
  });
  await second.add("WebhookSource", "peek", {
    signingSecretRef: { name: `../../${first.name}/secrets/shop` },
  });
  const before = await inRelay("sources", first.name);

  await second.settled("WebhookSource", "shop", "Conflict");
  await second.settled("WebhookSource", second.name, "Conflict");
  await second.settled("WebhookSource", "peek", "Invalid");
  await second.settled("WebhookRoute", "theirs", "WaitingForReference");
  expect(
    condition(await second.settled("WebhookRoute", "all-sources", "Invalid")).message,
  ).toContain("other namespaces");
  expect(await inRelay("destinations", first.name)).toHaveLength(2);
  await second.remove("WebhookSource", "shop");
  await second.remove("WebhookSource", second.name);
  await second.remove("WebhookDestination", "app");
  expect(await inRelay("sources", first.name)).toEqual(before);
  expect(await inRelay("destinations", first.name)).toMatchObject([
    { url: "https://example.com/in" },
  ]);
  expect((await api.get(`/sources/${byHand.id}`)).updatedAt).toBe(byHand.updatedAt);
});

test("a source whose sender makes the secret has its URL first", async () => {
  const team = await newNamespace();
  await team.add("WebhookSource", "bare", { provider: "cftools" });
  await team.add("WebhookSource", "dayz", {
    provider: "cftools",
    signingSecretRef: { name: "dayz" },
  });
  const awaiting = {
    awaitingSigningSecret: true,
    ingestUrl: expect.stringContaining("/ingest/local/"),
  };
  expect(
    (await team.settled("WebhookSource", "bare", "AwaitingSigningSecret")).status,
  ).toMatchObject(awaiting);
  expect((await team.settled("WebhookSource", "dayz", "SecretNotFound")).status).toMatchObject(
    awaiting,
  );
  await team.setSecret("dayz", { signingSecret: "from-cftools" });
  expect((await team.settled("WebhookSource", "dayz")).status.awaitingSigningSecret).toBe(false);
});

test("no secret reaches a status, an event or the log", async () => {
  const team = await newNamespace();
  const secrets = {
    headerName: "hush hush name",
    headerValue: "hush-value",
    url: "hush://not-a-url",
  };
  await team.setSecret("app", secrets);
  await team.add("WebhookDestination", "a", {
    url: "https://example.com",
    authType: "api_key",
    authSecretRef: { name: "app" },
  });
  await team.add("WebhookDestination", "b", { urlSecretRef: { name: "app" } });
  await team.add("WebhookDestination", "c", { urlSecretRef: { name: "app", key: "link" } });
  const seen = [
    await team.settled("WebhookDestination", "a", "Invalid"),
    await team.settled("WebhookDestination", "b", "Invalid"),
    await team.settled("WebhookDestination", "c", "SecretNotFound"),
  ];
  expect(condition(seen[2]).message).toContain("Its keys: headerName, headerValue, url.");
  await expect.poll(() => team.list("Event")).toHaveLength(3);
  const { stdout, stderr } = operator.program;
  expect(JSON.stringify([seen, await team.list("Event"), stdout, stderr])).not.toMatch(
    /hush|first-secret|bootstrap-key|whr_/,
  );
});

test("metrics count it all, and the chart's RBAC refused nothing", async () => {
  await newPipeline();
  const metrics = await operator.metrics();
  for (const line of [
    'reconciliations_total{kind="WebhookRoute",outcome="success"}',
    'reconciliation_seconds_count{kind="WebhookSource"}',
    'api_calls_total{api="kubernetes",status="200"}',
    'managed_resources{kind="WebhookSource",ready="true"}',
    "leader",
  ])
    expect(
      Number(metrics.split(`\nrelay_operator_${line} `)[1]?.split("\n")[0]),
      line,
    ).toBeGreaterThan(0);
  expect((await operator.probe("/healthz")).status).toBe(200);
  const refused = wire.exchanges.filter(({ status }) => status === 403);
  expect(refused.filter(({ path }) => !path.includes("hookbase.io"))).toEqual([]);
});
