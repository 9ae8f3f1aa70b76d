import { afterAll, expect, test, vi } from "vitest";
import { scratchFolder } from "../../support/harness.js";
import { writeCertificate } from "../../support/kubernetes/certificate.js";
import { render } from "./helm.js";
import { setStage } from "./stage.js";

const stage = await setStage();
const { kube, newNamespace } = stage;
const folder = scratchFolder((cleanUp) => afterAll(async () => void (await cleanUp())));
let { cert } = writeCertificate(folder);
const start = () => stage.startOperator("--admission-certs", folder, "--admission-port", "0");
let operator = await start();

/** The chart's, pointed at loopback in place of the Service. */
async function register(): Promise<void> {
  const [, port] = await operator.program.waitFor(/Admission is on port (\d+)/);
  const webhook = {
    enabled: true,
    certManager: { enabled: false },
    secretName: "tls",
    caBundle: cert,
  };
  for (const object of render({ webhook }).filter(({ webhooks }) => webhooks)) {
    const { clientConfig } = object.webhooks[0];
    clientConfig.url = `https://127.0.0.1:${port}${clientConfig.service.path}`;
    delete clientConfig.service;
    await kube.install(object);
  }
  const team = await newNamespace();
  let tries = 0;
  await vi.waitUntil(
    async () =>
      (await team.add("WebhookFilter", `try-${++tries}`)).spec.logic &&
      team.add("WebhookSource", `try-${tries}`, { ipDenylist: ["x"] }).then(
        () => false,
        () => true,
      ),
    { timeout: 20_000, interval: 500 },
  );
}
await register();
afterAll(async () => {
  const webhooks = render({ webhook: { enabled: true } }).filter(({ webhooks }) => webhooks);
  for (const object of webhooks) await kube.delete(object);
});

test("it fills in defaults where they apply", async () => {
  const team = await newNamespace();
  const specOf = async (kind: string, name: string, spec?: object) =>
    (await kube.create({ ...team.at(kind, name), spec })).spec;
  expect(await specOf("WebhookSource", "bare")).toEqual({ provider: "generic" });
  expect(await specOf("WebhookFilter", "bare")).toEqual({ logic: "AND" });
  expect(await specOf("WebhookFilter", "feed", { feed: "kills" })).toEqual({ feed: "kills" });
  expect(await specOf("WebhookDestination", "app", { url: "https://example.com" })).toMatchObject({
    method: "POST",
  });
  expect(await specOf("WebhookDestination", "screen", { type: "preview" })).toEqual({
    type: "preview",
  });
});

test("it refuses a bad range, both kinds of filter, and a changed slug", async () => {
  const team = await newNamespace();
  await expect(team.add("WebhookSource", "a", { ipAllowlist: ["10.0.0.0/33"] })).rejects.toThrow(
    /spec.ipAllowlist\[0]: "10.0.0.0\/33" is not an address range/,
  );
  const filterConditions = [{ field: "a", operator: "exists" }];
  await expect(team.add("WebhookRoute", "a", { filterRef: "f", filterConditions })).rejects.toThrow(
    "not both",
  );

  await team.add("WebhookSource", "given", { slug: team.name });
  await team.add("WebhookSource", "derived");
  await team.settled("WebhookSource", "derived");
  for (const [name, slug] of [
    ["given", "other"],
    ["given", null],
    ["derived", "other"],
  ])
    await expect(team.edit("WebhookSource", name!, { spec: { slug } })).rejects.toThrow(
      "immutable",
    );
  await team.edit("WebhookSource", "derived", { spec: { slug: `${team.name}-derived` } });
  await team.settled("WebhookSource", "derived");
});

const rule = (operator: string, value: unknown, field = "a") => ({
  conditions: [{ field, operator, value }],
});
const url = "https://example.com/in";
const later = { name: "not-applied-yet" };

test.each<[string, object, string]>([
  ["WebhookSource", { provider: "githib" }, 'Did you mean "github"?'],
  ["WebhookSource", { slug: "Not A Slug", signingSecretRef: later }, "spec.slug: "],
  ["WebhookSource", { provider: "github", stats: true }, "spec.stats: "],
  ["WebhookSource", { apiKeyRef: { name: "../other" } }, "apiKeyRef"],
  ["WebhookFilter", rule("near", 1), "spec.conditions[0].operator: "],
  ["WebhookFilter", { ...rule("matches", "("), sourceRef: "shop" }, "spec.conditions[0]"],
  ["WebhookFilter", { style: { text: "{% if %}" } }, "spec.style.text: "],
  ["WebhookFilter", { remind: "1h" }, "spec.remind: "],
  ["WebhookFilter", { feed: "kils" }, "kills"],
  ["WebhookDestination", { url: "not a url" }, "spec.url: "],
  ["WebhookDestination", { urlSecretRef: later, headers: { Host: "a" } }, "spec.headers.Host: "],
  ["WebhookDestination", { type: "sqs" }, "spec.type: "],
  ["WebhookRoute", { destinationRef: "app" }, "spec.sourceRef: "],
  ["WebhookRoute", { sourceRef: "shop", destinationRef: "app", filterRef: null }, "empty"],
  ["WebhookTransform", { code: "function transform( {" }, "spec.code: SyntaxError"],
  ["WebhookSchema", { jsonSchema: { type: "thing" } }, "spec.jsonSchema"],
  ["WebhookTunnel", { targetPort: 80, viaOperator: true }, "spec.targetService: "],
  ["RelayCronJob", { cronExpression: "banana", url }, "spec.cronExpression: "],
  ["RelayCronJob", { cronExpression: "0 0 * * *", url, timezone: "Mars/Base" }, "spec.timezone: "],
  ["RelayBoard", { filterRef: "f", destinationRef: "d", measure: "sum" }, "spec.field: "],
  ["RelayModerator", { sourceRef: "shop", roleId: "staff" }, "spec.roleId: "],
  ["RelayAPIKey", { secretRef: later, scopes: ["everything"] }, "Unknown scope"],
])("it refuses what the relay would: %s %j", async (kind, spec, message) => {
  await expect((await newNamespace()).add(kind, "it", spec)).rejects.toThrow(message);
});

test.each<[string, object]>([
  [
    "WebhookSource",
    {
      provider: "stripe",
      signingSecretRef: later,
      silenceAlarm: { after: "1h", destinationRef: "d" },
    },
  ],
  [
    "WebhookDestination",
    {
      urlSecretRef: later,
      signingSecretRef: later,
      authType: "basic",
      authSecretRef: { ...later, key: "both" },
    },
  ],
  [
    "WebhookDestination",
    { url: "http://127.0.0.1:9/in", authType: "api_key", authSecretRef: later },
  ],
  ["WebhookDestination", { type: "channel", channelId: "123456789012345678" }],
  ["WebhookFilter", { ...rule("in_list", "admins"), sourceRef: "shop", updateBy: "auto" }],
  [
    "WebhookFilter",
    { conditions: [{ field: "vf_event_count", operator: "gt", value: 3, since: "90d" }] },
  ],
  ["WebhookFilter", rule("equals", 76561198012345679n)],
  [
    "WebhookRoute",
    { filterRef: "f", transformRef: "t", schemaRef: "s", destinationRefs: ["a", "b"] },
  ],
  ["WebhookTransform", { codeFrom: later }],
  ["WebhookSchema", { jsonSchemaFrom: later }],
  ["WebhookTunnel", { targetPort: 80, sidecarInjection: { deploymentRef: "web" } }],
  ["RelayBoard", { filterRef: "f", destinationRef: "d", measure: "kd" }],
  ["RelayCronJob", { cronExpression: "0 0 1 1 *", destinationRef: "d", payloadFrom: later }],
  ["RelayAPIKey", { secretRef: later, scopes: ["read"] }],
])(
  "it leaves to the relay what depends on other resources or on settings: %s %#",
  async (kind, spec) => {
    expect(await (await newNamespace()).add(kind, "it", spec)).toMatchObject({ kind });
  },
);

test("it judges an edit against the version that the relay has", async () => {
  const team = await newNamespace();
  await team.add("WebhookDestination", "app", { url });
  await team.settled("WebhookDestination", "app");
  const edit = (spec: object) => team.edit("WebhookDestination", "app", { spec });
  await expect(edit({ type: "discord-webhook" })).rejects.toThrow("cannot change between");
  await expect(edit({ url: "not a url" })).rejects.toThrow("spec.url: ");
  await edit({ url: `${url}/2` });
  await team.settled("WebhookDestination", "app");
});

test("it checks an Ingress of the operator's class, which then shows its URLs", async () => {
  const team = await newNamespace();
  await team.add("Service", "app", { clusterIP: "None", ports: [{ port: 9 }] });
  const backend = { service: { name: "app", port: { number: 9 } } };
  const paths = ["/a", "/b"].map((path) => ({ path, pathType: "Prefix", backend }));
  const rules = [{ host: "hooks.example.com", http: { paths } }];
  const add = (name: string, ingressClassName: string, provider: string) =>
    team.add(
      "Ingress",
      name,
      { ingressClassName, rules },
      { annotations: { "eventrelay.io/source-provider": provider } },
    );
  await expect(add("shop", "relay", "githib")).rejects.toThrow('Did you mean "github"?');
  await add("theirs", "nginx", "githib");
  await add("shop", "relay", "github");

  const urls = async () =>
    JSON.parse(
      (await team.get("Ingress", "shop")).metadata.annotations["eventrelay.io/ingest-urls"] ?? "{}",
    );
  await expect
    .poll(async () => Object.keys(await urls()))
    .toEqual(["hooks.example.com/a", "hooks.example.com/b"]);
  for (const { description, ingestUrl } of await stage.inRelay("sources", team.name))
    expect((await urls())[description]).toBe(ingestUrl);
  await team.edit("Ingress", "shop", {
    spec: { rules: [{ ...rules[0], http: { paths: paths.slice(1) } }] },
  });
  await expect.poll(async () => Object.keys(await urls())).toEqual(["hooks.example.com/b"]);
  await team.edit("Ingress", "shop", { spec: { ingressClassName: "nginx" } });
  await expect.poll(urls).toEqual({});
});

test("a slug that the relay refused can be corrected", async () => {
  const team = await newNamespace();
  await stage.api.create("sources", { name: team.name, slug: `${team.name}-taken` });
  await team.add("WebhookSource", "shop", { slug: `${team.name}-taken` });
  await team.settled("WebhookSource", "shop", "Conflict");
  await team.edit("WebhookSource", "shop", { spec: { slug: team.name } });
  await team.settled("WebhookSource", "shop");
});

test("it takes a renewed certificate", async () => {
  ({ cert } = writeCertificate(folder));
  await expect(register()).resolves.toBeUndefined();
});

test("it blocks no deletion, when it is dead or would refuse the resource", async () => {
  const team = await newNamespace();
  await team.add("WebhookSource", "shop");
  await team.settled("WebhookSource", "shop");
  await operator.program.stop();
  await team.add("WebhookSource", "slipped", { ipAllowlist: ["nowhere"] });
  operator = await start();
  await team.remove("WebhookSource", "shop");
  await team.settled("WebhookSource", "slipped", "Invalid");
  await register();
  await team.remove("WebhookSource", "slipped");
});
