import { expect, test } from "vitest";
import { receiver, sendSigned } from "../../support/api.js";
import { condition, setStage } from "./stage.js";

const stage = await setStage({ group: "hookbase.io" });
const { api, inRelay, newNamespace } = stage;
await stage.startOperator();

test("Hookbase's fields are honoured where Relay can, and named where it cannot", async () => {
  const [team, service] = [await newNamespace(), await receiver()];
  await team.add(
    "HookbaseAPIKey",
    "team",
    { secretRef: { name: "key" }, scopes: ["write", "deliveries:read", "billing:read"] },
    { labels: { "hookbase.io/default": "true" } },
  );
  await team.setSecret("auth", {
    username: "ci",
    password: "pass word",
    token: "t0ken",
    headerName: "X-Door",
    headerValue: "open",
  });
  await team.add("WebhookSource", "shop", {
    slug: team.name,
    rejectInvalidSignatures: false,
    verifySignature: true,
    ipFilterMode: "denylist",
    ipAllowlist: ["203.0.113.0/24"],
    dedupStrategy: "auto",
    dedupWindowHours: 24,
    transientMode: true,
  });
  await team.add("WebhookFilter", "paid", {
    logic: "AND",
    conditions: [
      { field: "total", operator: "greater_than", value: "10" },
      { field: "total", operator: "exists", value: "true" },
    ],
  });
  await team.add("WebhookTransform", "total", {
    transformType: "javascript",
    inputFormat: "json",
    code: "function transform(payload) { return [payload.total]; }",
  });
  for (const authType of ["basic", "bearer", "api_key"]) {
    const [name, authSecretRef] = [authType.replace("_", "-"), { name: "auth" }];
    await team.add("WebhookDestination", name, {
      url: `${service.url}/${name}`,
      authType,
      authSecretRef,
      timeoutMs: 30_000,
      throttle: { mode: "off" },
    });
    await team.add("WebhookRoute", name, {
      sourceRef: { name: "shop" },
      destinationRef: name,
      filterRef: "paid",
      filterLogic: "AND",
      transformRef: "total",
      holdOnCircuitOpen: true,
      priority: 5,
      circuitBreaker: { failureThreshold: 3 },
    });
  }
  await team.add("HookbaseCronJob", "ping", {
    cronExpression: "0 0 1 1 *",
    url: service.url,
    payload: "{}",
    useStaticIp: true,
    timeoutMs: 120_000,
  });

  const ignored = async (kind: string, name: string) =>
    (await team.settled(kind, name, "FieldsIgnored")).status.ignoredFields;
  for (const name of ["basic", "bearer", "api-key"])
    expect(await ignored("WebhookRoute", name)).toEqual(["priority", "circuitBreaker"]);
  expect(await ignored("WebhookSource", "shop")).toEqual(["dedupWindowHours", "transientMode"]);
  expect(await ignored("HookbaseCronJob", "ping")).toEqual(["useStaticIp", "timeoutMs"]);
  expect(await ignored("HookbaseAPIKey", "team")).toEqual(["scopes"]);
  const { status, metadata } = await team.get("WebhookSource", "shop");
  expect(metadata.finalizers).toEqual(["hookbase.io/finalizer"]);
  expect(condition({ status }).message).toContain(
    "spec.transientMode is ignored: Payloads are stored",
  );
  expect((await api.get(`/sources/${status.sourceId}`)).slug).toBe(team.name);
  expect(await inRelay("destinations", team.name)).toMatchObject([{ timeoutMs: 30_000 }, {}, {}]);

  for (const total of [5, 50])
    await sendSigned({ ingestUrl: status.ingestUrl, secret: "wrong" }, { total });
  await expect
    .poll(() =>
      service.requests
        .map(({ headers, body }) => `${headers.authorization ?? headers["x-door"]} ${body}`)
        .sort(),
    )
    .toEqual([`Basic ${btoa("ci:pass word")} [50]`, "Bearer t0ken [50]", "open [50]"]);
});

test.each([
  ["WebhookDestination", { type: "sqs", configSecretRef: { name: "aws" } }, "spec.type"],
  ["WebhookTransform", { transformType: "jsonata", code: "$.a" }, "spec.transformType"],
  [
    "WebhookTransform",
    { transformType: "javascript", outputFormat: "xml", code: "" },
    "spec.outputFormat",
  ],
])(
  "a %s that would deliver something else than was meant is not ready",
  async (kind, spec, field) => {
    const team = await newNamespace();
    await team.add(kind, "it", spec);
    expect(condition(await team.settled(kind, "it", "Unsupported")).message).toContain(field);
    await team.remove(kind, "it");
  },
);

test("a route is out of the relay while isActive is false", async () => {
  const team = await newNamespace();
  await team.add("WebhookSource", "shop");
  await team.add("WebhookDestination", "app", { url: "https://example.com" });
  await team.add("WebhookRoute", "main", {
    sourceRef: "shop",
    destinationRef: "app",
    isActive: false,
  });
  for (const isActive of [false, true, false]) {
    await team.edit("WebhookRoute", "main", { spec: { isActive } });
    await team.settled("WebhookRoute", "main", isActive ? "Synced" : "Inactive");
    expect(await inRelay("routes", team.name)).toHaveLength(isActive ? 1 : 0);
  }
  await team.remove("WebhookRoute", "main");
});

test("an Ingress of its class takes its annotations", async () => {
  const team = await newNamespace();
  const annotations = {
    "hookbase.io/source-provider": "github",
    "hookbase.io/source-verify-signature": "false",
    "hookbase.io/api-key-ref": "key",
  };
  await team.setSecret("key", { apiKey: (await api.create("api-keys", { name: "theirs" })).key });
  const defaultBackend = { service: { name: "app", port: { number: 80 } } };
  await team.add(
    "Ingress",
    "shop",
    { ingressClassName: "hookbase", defaultBackend },
    { annotations },
  );
  await expect.poll(() => inRelay("routes", team.name)).toHaveLength(1);
  expect(await inRelay("sources", team.name)).toMatchObject([
    { provider: "github", verificationConfig: { type: "none" } },
  ]);
  expect(await team.list("WebhookRoute")).toMatchObject([
    {
      metadata: { labels: { "hookbase.io/ingress": "shop" } },
      spec: { apiKeyRef: { name: "key" } },
    },
  ]);
});
