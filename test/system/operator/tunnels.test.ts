import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { receiver, sendSigned } from "../../support/api.js";
import type { Thing } from "../../support/kubernetes/index.js";
import { condition, type Namespace, setStage } from "./stage.js";

const stage = await setStage({ env: { RECONCILE_INTERVAL: "1s" } });
const { api, inRelay, kube, machine, newNamespace, relay, wire } = stage;
const operator = await stage.startOperator("--agent-image", "example.com/relay:1");

function addDeployment(team: Namespace, name: string): Promise<Thing> {
  const labels = { app: name };
  const containers = [
    { name: "app", image: "example.com/app:1", env: [{ name: "A", value: "1" }] },
  ];
  const template = { metadata: { labels }, spec: { containers } };
  return team.add("Deployment", name, { selector: { matchLabels: labels }, template });
}
const containersOf = async (team: Namespace, name: string): Promise<Thing[]> =>
  (await team.get("Deployment", name)).spec.template.spec.containers;

/** The test is the Service, which needs a cluster whose Services are on loopback. */
async function addService(team: Namespace, skip: (note: string) => void) {
  const { clusterIP } = (await team.add("Service", "app", { ports: [{ port: 1 }] })).spec;
  if (!clusterIP.startsWith("127.")) skip("This cluster's Services are not on loopback.");
  const service = await receiver(undefined, clusterIP);
  await team.edit("Service", "app", { spec: { ports: [{ name: "web", port: service.port }] } });
  return service;
}

const pathTo = (path: string, port: object) => ({
  path,
  pathType: "Prefix",
  backend: { service: { name: "app", port } },
});

test("the injected agent, run as its pod would run it, brings events to the application", async () => {
  const [team, service] = [await newNamespace(), await receiver()];
  const resources = { requests: { cpu: "0.5" }, limits: { memory: "1024Mi" } };
  await team.add("WebhookTunnel", "dev", {
    targetPort: service.port,
    path: "/hooks",
    sidecarInjection: { deploymentRef: "web", resources },
  });
  await team.add("WebhookSource", "shop", { verifySignature: false });
  await team.add("WebhookRoute", "main", { sourceRef: "shop", destinationRef: "dev" });
  await team.settled("WebhookTunnel", "dev", "DeploymentNotFound");
  await team.settled("WebhookRoute", "main");
  const { ingestUrl } = (await team.get("WebhookSource", "shop")).status;
  await sendSigned({ ingestUrl, secret: "" }, { early: true });

  const [application] = (await addDeployment(team, "web")).spec.template.spec.containers;
  expect((await team.settled("WebhookTunnel", "dev")).status.sidecarInjected).toBe(true);
  const [first, agent] = await containersOf(team, "web");
  expect(first).toEqual(application);
  expect(agent).toMatchObject({
    image: "example.com/relay:1",
    resources: { requests: { cpu: "500m" }, limits: { memory: "1Gi" } },
  });
  const [
    {
      name: variable,
      valueFrom: { secretKeyRef },
    },
  ] = agent.env;
  expect(secretKeyRef).toEqual({ name: "dev-tunnel-auth", key: "authToken" });
  machine.spawn(agent.args, {
    env: { [variable]: await team.secret(secretKeyRef.name, secretKeyRef.key) },
  });
  await expect
    .poll(() => service.requests)
    .toMatchObject([{ url: "/hooks", body: '{"early":true}' }]);
  await expect.poll(operator.metrics).toContain("relay_operator_tunnels_connected 1\n");

  const from = wire.exchanges.length;
  await sleep(2500);
  expect(wire.exchanges.slice(from).filter(({ path }) => path.includes("/deployments/"))).toEqual(
    [],
  );
  await team.remove("WebhookTunnel", "dev");
  expect(await containersOf(team, "web")).toEqual([application]);
  expect(await inRelay("destinations", team.name)).toEqual([]);
});

test("two agents share a Deployment, and each moves, returns and leaves alone", async () => {
  const team = await newNamespace();
  const [{ spec }] = [await addDeployment(team, "web"), await addDeployment(team, "next")];
  for (const name of ["one", "two"]) {
    await team.add("WebhookTunnel", name, {
      targetPort: 80,
      targetService: name,
      sidecarInjection: { deploymentRef: "web" },
    });
    await team.settled("WebhookTunnel", name);
  }
  const targets = async (name: string) =>
    (await containersOf(team, name)).map(({ args }) => args?.at(-1)).sort();
  const [one, two] = ["one", "two"].map((name) => `http://${name}.${team.name}.svc:80`);
  expect(await targets("web")).toEqual([one, two, undefined]);

  await team.edit("WebhookTunnel", "two", {
    spec: { sidecarInjection: { deploymentRef: "next" } },
  });
  await team.settled("WebhookTunnel", "two");
  expect([await targets("web"), await targets("next")]).toEqual([
    [one, undefined],
    [two, undefined],
  ]);
  // As kubectl replace does.
  await team.edit("Deployment", "web", { spec });
  await expect.poll(() => targets("web")).toEqual([one, undefined]);
  await team.edit("WebhookTunnel", "one", { spec: { sidecarInjection: null } });
  expect((await team.settled("WebhookTunnel", "one")).status.sidecarInjected).toBe(false);
  expect(await targets("web")).toEqual([undefined]);
  await kube.delete(team.at("Deployment", "next"));
  await team.remove("WebhookTunnel", "two");
  expect(await team.get("Deployment", "next")).toBeUndefined();
});

test("a token that was rotated elsewhere is replaced, not revived, and the pods restart", async () => {
  const team = await newNamespace();
  await addDeployment(team, "web");
  await team.add("WebhookTunnel", "dev", {
    targetPort: 80,
    sidecarInjection: { deploymentRef: "web" },
  });
  const { id } = (await team.settled("WebhookTunnel", "dev")).status;
  const leaked = await team.secret("dev-tunnel-auth", "authToken");
  const stamps = async () =>
    (await team.get("Deployment", "web")).spec.template.metadata.annotations;
  const before = await stamps();
  await api.call("POST", `/destinations/${id}/rotate`);
  await expect.poll(stamps).not.toEqual(before);

  const run = (token: string) =>
    machine.spawn(["tunnel", "--url", relay.url, "--to", "9"], {
      env: { RELAY_TUNNEL_TOKEN: token },
    });
  expect(await run(leaked).exited).toBe(1);
  const agent = run(await team.secret("dev-tunnel-auth", "authToken"));
  await agent.waitFor(/Connected/);
  await agent.stop();
});

test("an Ingress's events reach its Service, path by path, until it is deleted", async ({
  skip,
}) => {
  const team = await newNamespace();
  const service = await addService(team, skip);
  await team.setSecret("hooks", { shop: "their-secret" });
  await team.add("WebhookTransform", "mark", {
    code: "function transform(it) { return { seen: it.n }; }",
  });
  const rulesFor = (...paths: object[]) => [{ host: "hooks.example.com", http: { paths } }];
  const [orders, refunds] = [
    pathTo("/orders", { name: "web" }),
    pathTo("/refunds", { number: service.port }),
  ];
  await team.add("Ingress", "theirs", { ingressClassName: "nginx", rules: rulesFor(orders) });
  await team.add(
    "Ingress",
    "shop",
    { ingressClassName: "relay", rules: rulesFor(orders, refunds) },
    {
      annotations: {
        "eventrelay.io/source-signing-secret-ref": "hooks:shop",
        "eventrelay.io/route-transform-ref": "mark",
      },
    },
  );
  await expect.poll(() => inRelay("routes", team.name)).toHaveLength(2);
  const sources = await team.list("WebhookSource");
  for (const { spec, status } of sources)
    await sendSigned(
      { ingestUrl: status.ingestUrl, secret: "their-secret" },
      { n: spec.description },
    );
  await expect
    .poll(() => service.requests.map(({ url, body }) => `${url} ${body}`).sort())
    .toEqual([
      '/orders {"seen":"hooks.example.com/orders"}',
      '/refunds {"seen":"hooks.example.com/refunds"}',
    ]);
  await expect
    .poll(async () => (await team.get("Ingress", "shop")).status)
    .toEqual({ loadBalancer: { ingress: [{ ip: "127.0.0.1" }] } });

  const { ingestUrl } = sources.find(({ spec }) => spec.description.endsWith("/orders")).status;
  const moved = [{ host: "new.example.com", http: { paths: [orders] } }];
  await team.edit("Ingress", "shop", { spec: { rules: moved } });
  await expect
    .poll(() => inRelay("sources", team.name))
    .toMatchObject([{ description: "new.example.com/orders", ingestUrl }]);
  await team.edit("Ingress", "shop", { spec: { rules: [...rulesFor(orders), ...moved] } });
  await expect.poll(() => inRelay("routes", team.name)).toHaveLength(2);
  expect(await inRelay("sources", team.name)).toContainEqual(
    expect.objectContaining({ description: "new.example.com/orders", ingestUrl }),
  );
  await team.remove("Ingress", "shop");
  for (const kind of ["sources", "destinations", "routes"])
    await expect.poll(() => inRelay(kind, team.name)).toEqual([]);
});

test("a new Ingress passes requests through, and an older one goes on sending JSON", async ({
  skip,
}) => {
  const team = await newNamespace();
  const service = await addService(team, skip);
  await team.setSecret("hooks", { shop: "their-secret" });
  await team.add("WebhookTransform", "mark", { code: "function transform() { return 1; }" });
  const rulesFor = (...paths: string[]) => [
    { http: { paths: paths.map((path) => pathTo(path, { name: "web" })) } },
  ];
  const annotate = (annotations: object) =>
    team.edit("Ingress", "shop", { metadata: { annotations } });
  const flags = async () =>
    (await inRelay("destinations", team.name)).map((tunnel: Thing) => tunnel.passthrough ?? false);
  await team.add(
    "Ingress",
    "shop",
    { ingressClassName: "relay", rules: rulesFor("/orders") },
    { annotations: { "eventrelay.io/source-signing-secret-ref": "hooks:shop" } },
  );
  await expect.poll(() => inRelay("routes", team.name)).toHaveLength(1);
  const [{ ingestUrl }] = await inRelay("sources", team.name);
  await sendSigned({ ingestUrl: `${ingestUrl}?shop=1`, secret: "their-secret" }, '{ "n": 1.50 }');
  await expect
    .poll(() => service.requests)
    .toMatchObject([
      {
        url: "/orders?shop=1",
        body: '{ "n": 1.50 }',
        headers: { "x-signature": expect.stringMatching(/^sha256=/) },
      },
    ]);

  await annotate({ "eventrelay.io/route-transform-ref": "mark" });
  await expect.poll(flags).toEqual([false]);
  await annotate({ "eventrelay.io/route-transform-ref": null });
  await expect.poll(flags).toEqual([true]);
  await annotate({ "eventrelay.io/passthrough": "false" });
  await expect.poll(flags).toEqual([false]);

  // The children are now as an operator without passthrough would have made them.
  for (const kind of ["WebhookSource", "WebhookTunnel", "WebhookRoute"]) {
    for (const { metadata } of await team.list(kind)) {
      const labels = { "eventrelay.io/prefers-passthrough": null };
      await team.edit(kind, metadata.name, { metadata: { labels } });
    }
  }
  await sleep(1000);
  await annotate({ "eventrelay.io/passthrough": null });
  await team.edit("Ingress", "shop", { spec: { rules: rulesFor("/orders", "/refunds") } });
  await expect.poll(flags).toEqual([false, false]);
  await annotate({ "eventrelay.io/passthrough": "true" });
  await expect.poll(flags).toEqual([true, true]);
  await team.remove("Ingress", "shop");
});

test("an Ingress is told once what is wrong, and leads nowhere outside its namespace", async () => {
  const team = await newNamespace();
  const spec = { ingressClassName: "relay", defaultBackend: pathTo("/", { number: 80 }).backend };
  const messages = async () =>
    (await team.list("Event"))
      .filter(({ involvedObject }) => involvedObject.kind === "Ingress")
      .map(({ message }) => message);
  await team.add("Service", "app", { type: "ExternalName", externalName: "localhost" });
  await team.add("Ingress", "shop", spec, {
    annotations: { "eventrelay.io/source-provder": "github" },
  });
  await expect.poll(messages).toEqual([expect.stringContaining('Did you mean "source-provider"?')]);
  expect(await team.list("WebhookSource")).toEqual([]);

  await team.edit("Ingress", "shop", { metadata: { annotations: null } });
  await expect
    .poll(messages)
    .toContainEqual(expect.stringContaining("leads out of this namespace"));
  await sleep(2500);
  expect(await messages()).toHaveLength(2);
  const [tunnel] = await team.list("WebhookTunnel");
  expect([condition(tunnel).status, tunnel.status.connectionStatus]).toEqual([
    "False",
    "disconnected",
  ]);
  expect(
    wire.exchanges.filter(({ status, path }) => status === 403 && !path.includes("hookbase.io")),
  ).toEqual([]);
});
