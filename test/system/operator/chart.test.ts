import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { GROUPS } from "../../../src/operator/crds/kinds.js";
import { Installation } from "../../support/harness.js";
import { documentsIn, type Thing } from "../../support/kubernetes/index.js";
import { CHART, HOME, helm, render } from "./helm.js";

const EVERYTHING = {
  webhook: { enabled: true },
  metrics: { serviceMonitor: { enabled: true, labels: { release: "prometheus" } } },
  operator: { replicas: 2, workspace: "123456789012345678", cluster: "eu" },
  relay: {
    ingress: { enabled: true, host: "relay.example.com" },
    envFromSecret: "settings",
    storage: { className: "fast" },
  },
};

const find = (objects: Thing[], kind: string, name: string) =>
  objects.find((each) => each.kind === kind && each.metadata.name === name);
const containerOf = (objects: Thing[], name: string) =>
  find(objects, "Deployment", name).spec.template.spec.containers[0];
const variableOf = ({ env }: Thing, wanted: string) =>
  env.find(({ name }: Thing) => name === wanted);

test.each([{}, EVERYTHING, { group: "hookbase.io" }])("Helm lints it with %j", (values) => {
  expect(helm(["lint", "--strict", CHART], values)).toContain("0 chart(s) failed");
});

test.each(GROUPS)("its CRDs are those of relay crds --group %s, and outlast it", async (group) => {
  const printed = documentsIn((await new Installation().run(["crds", "--group", group])).stdout);
  const annotations = { "helm.sh/resource-policy": "keep" };
  expect(render({ group }).filter(({ kind }) => kind === "CustomResourceDefinition")).toEqual(
    printed.map((each) => ({ ...each, metadata: { ...each.metadata, annotations } })),
  );
});

test("by default its two programs share a key, find each other, and start as it says", async () => {
  const objects = render({}, "hooks");
  const [relay, operator] = [
    containerOf(objects, "hooks-relay"),
    containerOf(objects, "hooks-relay-operator"),
  ];
  const { secretKeyRef } = variableOf(operator, "RELAY_API_KEY").valueFrom;
  expect(variableOf(relay, "RELAY_ADMIN_KEY").valueFrom).toEqual({ secretKeyRef });
  expect(operator.args).toContain(`http://hooks-relay.${HOME}.svc`);
  const { labels } = find(objects, "Deployment", "hooks-relay").spec.template.metadata;
  expect(find(objects, "Service", "hooks-relay").spec.selector).toEqual(labels);

  const key = atob(find(objects, "Secret", secretKeyRef.name).data[secretKeyRef.key]);
  const envOf = ({ env }: Thing) =>
    Object.fromEntries(env.map(({ name, value = key }: Thing) => [name, value]));
  const { url } = await new Installation(envOf(relay)).start();
  for (const { httpGet } of [relay.startupProbe, relay.livenessProbe, relay.readinessProbe])
    expect((await fetch(url + httpGet.path)).status).toBe(200);
  // It gets as far as looking for its cluster.
  const started = await new Installation({ ...envOf(operator), KUBECONFIG: "none" }).run(
    containerOf(render(EVERYTHING), "relay-operator").args,
  );
  expect(started.stderr).toContain("There is no none");
});

test.each([
  { apiKeySecretRef: { name: "mine" } },
  { hookbase: { apiKeySecretRef: { name: "mine" } } },
])("with a relay and a key of one's own it makes neither", (key) => {
  const objects = render({ ...key, relay: { enabled: false, url: "https://relay.example.com" } });
  expect(objects.filter(({ kind }) => /^(Secret|PersistentVolumeClaim)$/.test(kind))).toEqual([]);
  const operator = containerOf(objects, "relay-operator");
  expect(operator.args).toContain("https://relay.example.com");
  expect(variableOf(operator, "RELAY_API_KEY").valueFrom.secretKeyRef).toEqual({
    name: "mine",
    key: "apiKey",
  });
});

test("admission and the ServiceMonitor lead to the operator's ports", () => {
  const objects = render(EVERYTHING);
  const [service, certificate, monitor, deployment] = [
    "Service",
    "Certificate",
    "ServiceMonitor",
    "Deployment",
  ].map((kind) => find(objects, kind, "relay-operator"));
  expect(certificate.spec.dnsNames).toEqual([`relay-operator.${HOME}.svc`]);
  expect(deployment.spec.template.spec.volumes[0].secret.secretName).toBe(
    certificate.spec.secretName,
  );
  expect(service.metadata.labels).toEqual(monitor.spec.selector.matchLabels);
  expect(monitor.metadata.labels.release).toBe("prometheus");
  expect(service.spec.ports.map(({ targetPort }: Thing) => targetPort)).toEqual(
    containerOf(objects, "relay-operator").ports.map(({ name }: Thing) => name),
  );
  const rules = objects.flatMap(({ rules = [] }) => rules);
  expect(JSON.stringify(rules)).not.toContain("*");
});

test("its optional Ingress leads to the relay, and gives it its public URL", () => {
  expect(find(render(), "Ingress", "relay")).toBeUndefined();
  const host = "relay.example.com";
  const ingress = {
    enabled: true,
    host,
    className: "nginx",
    tlsSecretName: "tls",
    annotations: { "a/b": true },
  };
  const objects = render({ relay: { ingress } });
  const { metadata, spec } = find(objects, "Ingress", "relay");
  const service = {
    name: "relay",
    port: { name: find(objects, "Service", "relay").spec.ports[0].name },
  };
  expect(metadata.annotations).toEqual({ "a/b": "true" });
  expect(spec).toEqual({
    ingressClassName: "nginx",
    tls: [{ hosts: [host], secretName: "tls" }],
    rules: [{ host, http: { paths: [{ path: "/", pathType: "Prefix", backend: { service } }] } }],
  });
  const publicUrlOf = (relay: object) =>
    variableOf(containerOf(render({ relay }), "relay"), "PUBLIC_URL").value;
  expect(publicUrlOf({ ingress })).toBe(`https://${host}`);
  expect(publicUrlOf({ ingress: { enabled: true, host } })).toBe(`http://${host}`);
  expect(publicUrlOf({ ingress, publicUrl: "https://a.example" })).toBe("https://a.example");
});

test("a number stays as it was written, or is refused", () => {
  const relay = containerOf(
    render("relay: {env: {MAX_BODY: 1000000, DISCORD_GATEWAY: off}}"),
    "relay",
  );
  expect([variableOf(relay, "MAX_BODY").value, variableOf(relay, "DISCORD_GATEWAY").value]).toEqual(
    ["1000000", "false"],
  );
  expect(() => render("operator: {workspace: 123456789012345678}")).toThrow(
    "Put operator.workspace in quotes",
  );
});

test.each([
  [{ relay: { enabled: false }, apiKeySecretRef: { name: "mine" } }, "relay.url"],
  [{ relay: { enabled: false, url: "https://a.example" } }, "apiKeySecretRef.name"],
  [{ relay: { url: "https://a.example" } }, "relay.enabled=false"],
  [{ relay: { publicURL: "https://a.example" } }, "publicURL"],
  [{ operator: { reconcileInterval: 300 } }, "reconcileInterval"],
  [{ relay: { ingress: { enabled: true } } }, "relay.ingress.host"],
  [{ relay: { ingress: { enabled: true, host: "a.example", className: "relay" } } }, "own class"],
  [{ group: "example.com" }, "eventrelay.io or hookbase.io"],
  [{ webhook: { enabled: true, certManager: { enabled: false } } }, "webhook.secretName"],
])("%j is refused", (values, remedy) => {
  expect(() => render(values)).toThrow(remedy);
});

test("the manual's Argo CD and Flux examples name this chart and its values", () => {
  const manual = readFileSync("docs/helm.md", "utf8");
  const objects = [...manual.matchAll(/```yaml\n(.*?)```/gs)].flatMap(([, yaml]) =>
    documentsIn(yaml!),
  );
  const { source } = objects.find(({ kind }) => kind === "Application").spec;
  const release = objects.find(({ kind }) => kind === "HelmRelease").spec;
  expect([source.path, release.chart.spec.chart]).toEqual([CHART, CHART]);
  for (const values of [source.helm.valuesObject, release.values])
    expect(containerOf(render(values), "relay").image).toMatch(/^registry\.example\.com/);
});
