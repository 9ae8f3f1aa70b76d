import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { printDefinitions } from "../../src/operator/crds/definitions.js";
import { startDiscord } from "../../test/support/discord/index.js";
import { documentsIn, startKubernetes } from "../../test/support/kubernetes/index.js";
import { ADMIN_KEY, launchRelay, PROGRAM, whenReady } from "../relay.js";
import { report } from "../report.js";
import { Server } from "../server.js";
import { STORES } from "../store.js";

const API_VERSION = "eventrelay.io/v1alpha1";
const APPLICATIONS = 100;

/** Ten resources, of which the routes come first and have to wait. */
function application(name: string): [kind: string, name: string, spec: object][] {
  const three = [1, 2, 3].map((index) => `${name}-${index}`);
  const conditions = [{ field: "total", operator: "gt", value: 100 }];
  const each = (kind: string, specOf: (name: string) => object) =>
    three.map((own): [string, string, object] => [kind, own, specOf(own)]);
  return [
    ...each("WebhookRoute", (own) => ({ sourceRef: name, filterRef: own, destinationRef: own })),
    ...each("WebhookFilter", () => ({ conditions })),
    ...each("WebhookDestination", (own) => ({ url: `https://example.com/${own}` })),
    ["WebhookSource", name, {}],
  ];
}

/** From the first of 1,000 resources being applied until the last is ready. */
export async function operator(): Promise<void> {
  for (const namespaces of [1, APPLICATIONS]) await measure(namespaces);
}

async function measure(namespaceCount: number): Promise<void> {
  const [store, discord, kube] = [
    await STORES.sqlite(),
    await startDiscord(),
    await startKubernetes(),
  ];
  const relay = launchRelay(store, discord);
  for (const definition of documentsIn(printDefinitions("eventrelay.io")))
    await kube.install(definition);
  const prefix = `bench-${Date.now()}`;
  const resources = Array.from({ length: APPLICATIONS }, (_, index) =>
    application(`app-${index}`).map(([kind, name, spec]) => ({
      apiVersion: API_VERSION,
      kind,
      metadata: { name, namespace: `${prefix}-${index % namespaceCount}` },
      spec,
    })),
  ).flat();
  for (const name of new Set(resources.map(({ metadata }) => metadata.namespace)))
    await kube.create({ apiVersion: "v1", kind: "Namespace", metadata: { name } });

  const { folder } = store;
  const kubeconfig = join(folder, "kubeconfig");
  writeFileSync(
    kubeconfig,
    JSON.stringify({
      "current-context": "it",
      contexts: [{ name: "it", context: { cluster: "it", user: "it" } }],
      clusters: [{ name: "it", cluster: { server: kube.server } }],
      users: [{ name: "it", user: { token: kube.token() } }],
    }),
  );
  const program = new Server({
    args: [
      PROGRAM,
      "operator",
      "--url",
      await whenReady(relay),
      "--workspace",
      discord.addGuild().id,
    ],
    folder,
    cwd: folder,
    env: {
      KUBECONFIG: process.env.TEST_KUBECONFIG ?? kubeconfig,
      RELAY_API_KEY: ADMIN_KEY,
      HOST: "127.0.0.1",
      PORT: "0",
    },
  });
  const [, port] = await program.printed(/metrics are on port (\d+)[\s\S]*leads now/);
  const count = async (ready: string): Promise<number> => {
    const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    const counts = metrics.matchAll(new RegExp(`ready="${ready}"} (\\d+)`, "g"));
    return [...counts].reduce((sum, [, each]) => sum + Number(each), 0);
  };

  const startedAt = performance.now();
  const seconds = (): number => (performance.now() - startedAt) / 1000;
  for (const resource of resources) await kube.create(resource);
  while ((await count("true")) < resources.length && seconds() < 120) await sleep(250);
  report(
    `1,000 resources in ${namespaceCount === 1 ? "one namespace" : `${namespaceCount} namespaces`}`,
    `${await count("true")} ready in ${seconds().toFixed(1)} s, ${Math.round(program.peakMemoryMb())} MB`,
    "within 60 s, under 200 MB",
  );

  for (const resource of resources) await kube.delete(resource);
  while ((await count("\\w+")) > 0 && seconds() < 240) await sleep(250);
  await program.stop();
  await relay.stop();
  kube.close();
  await Promise.all([discord.close(), store.remove()]);
}
