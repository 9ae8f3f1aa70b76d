import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, vi } from "vitest";
import { GROUPS, ROLES, typeOf } from "../../../src/operator/crds/kinds.js";
import { apiClient } from "../../support/api.js";
import { Installation } from "../../support/harness.js";
import { writeCertificate } from "../../support/kubernetes/certificate.js";
import {
  documentsIn,
  type Kubernetes,
  type Place,
  startKubernetes,
  type Thing,
} from "../../support/kubernetes/index.js";
import { Wire } from "../../support/kubernetes/wire.js";
import { HOME, render } from "./helm.js";

export const ADMIN_KEY = "the-bootstrap-key-of-the-tests";
export const LEASE = {
  apiVersion: "coordination.k8s.io/v1",
  kind: "Lease",
  metadata: { namespace: HOME, name: "relay-operator" },
};
const INGRESSES = { apiVersion: "networking.k8s.io/v1", kind: "Ingress", metadata: {} };

export const condition = (object: Thing, type = "Ready") =>
  object?.status?.conditions?.find((each: Thing) => each.type === type);

/** A cluster with the chart installed, a relay, and the operator under the chart's own account. */
export async function setStage({ group = "eventrelay.io", env = {}, relayEnv = {} } = {}) {
  const cleanUps: (() => unknown)[] = [];
  const defer = (cleanUp: () => unknown) => void cleanUps.push(cleanUp);
  afterAll(async () => {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  });
  const kube = await startKubernetes();
  defer(kube.close);
  await clear(kube);
  defer(() => clear(kube));
  await kube.install({ apiVersion: "v1", kind: "Namespace", metadata: { name: HOME } });
  for (const object of render({ group })) await kube.install(object);

  const settings = { RELAY_ADMIN_KEY: ADMIN_KEY, ALLOW_PRIVATE_DESTINATIONS: "127.0.0.0/8" };
  const relay = await new Installation({ ...settings, ...relayEnv }, defer).start();
  const machine = new Installation(
    { RELAY_API_KEY: ADMIN_KEY, KUBECONFIG: "kubeconfig", ...env },
    defer,
  );
  const certificate = writeCertificate(machine.folder);
  const wire = await new Wire(kube.server, { ca: kube.tls.ca }, certificate).open();
  defer(() => wire.close());
  const renewToken = async (expirationSeconds = 3600): Promise<string> => {
    const path = `/api/v1/namespaces/${HOME}/serviceaccounts/relay-operator/token`;
    const { token } = (await kube.must("POST", path, { spec: { expirationSeconds } })).status;
    writeFileSync(join(machine.folder, "token"), token);
    return token;
  };
  await renewToken();
  writeFileSync(
    join(machine.folder, "kubeconfig"),
    JSON.stringify({
      "current-context": "test",
      contexts: [{ name: "test", context: { cluster: "test", user: "test", namespace: HOME } }],
      clusters: [
        { name: "test", cluster: { server: wire.url, "certificate-authority": "tls.crt" } },
      ],
      users: [{ name: "test", user: { tokenFile: "token" } }],
    }),
  );

  async function startOperator(...args: string[]) {
    const program = machine.spawn(["operator", "--url", relay.url, ...args]);
    const [, port] = await program.waitFor(/metrics are on port (\d+)/);
    const probe = (path: string) => fetch(`http://127.0.0.1:${port}${path}`);
    await vi.waitUntil(async () => (await probe("/readyz")).ok, 30_000);
    return { program, probe, metrics: async () => (await probe("/metrics")).text() };
  }

  const api = apiClient(`${relay.url}/api`, ADMIN_KEY);
  const newNamespace = async (labels = {}) => {
    const name = `team-${randomBytes(4).toString("hex")}`;
    await kube.create({ apiVersion: "v1", kind: "Namespace", metadata: { name, labels } });
    return inNamespace(kube, group, name);
  };
  /** The relay's things of a kind whose name has `search` in it. */
  const inRelay = async (kind: string, search: string): Promise<Thing[]> =>
    (await api.get(`/${kind}?pageSize=100&search=${encodeURIComponent(search)}`)).data;
  return {
    kube,
    wire,
    relay,
    machine,
    certificate,
    api,
    inRelay,
    renewToken,
    startOperator,
    newNamespace,
  };
}
export type Stage = Awaited<ReturnType<typeof setStage>>;
export type Namespace = ReturnType<typeof inNamespace>;

const API_VERSIONS: Record<string, string> = {
  Secret: "v1",
  ConfigMap: "v1",
  Service: "v1",
  Event: "v1",
  Deployment: "apps/v1",
  Ingress: INGRESSES.apiVersion,
};

function inNamespace(kube: Kubernetes, group: string, namespace: string) {
  const at = (kind: string, name?: string): Place => ({
    apiVersion: API_VERSIONS[kind] ?? `${group}/v1alpha1`,
    kind,
    metadata: { namespace, name },
  });
  const get = (kind: string, name: string) => kube.get(at(kind, name));

  /** Waits until its status, for its present spec, has this reason. */
  async function settled(kind: string, name: string, reason = "Synced"): Promise<Thing> {
    let object: Thing;
    const state = async () => {
      object = await get(kind, name);
      const isCurrent = object?.status?.observedGeneration === object?.metadata.generation;
      return isCurrent && condition(object);
    };
    await expect.poll(state).toMatchObject({ reason });
    return object;
  }

  return {
    name: namespace,
    at,
    get,
    settled,
    list: (kind: string) => kube.list(at(kind)),
    edit: (kind: string, name: string, patch: object) => kube.patch(at(kind, name), patch),
    /** Sources, filters and lists are named after the namespace, since they share a workspace. */
    add: (kind: string, name: string, spec: object = {}, metadata = {}) =>
      kube.create({
        ...at(kind),
        metadata: { name, namespace, ...metadata },
        spec: API_VERSIONS[kind] ? spec : { name: `${namespace} ${name}`, ...spec },
      }),
    /** `$NS` stands for the namespace. */
    async apply(yaml: string): Promise<Thing[]> {
      const objects = documentsIn(yaml.replaceAll("$NS", namespace));
      for (const object of objects)
        await kube.create({ ...object, metadata: { ...object.metadata, namespace } });
      return objects;
    },
    setSecret: (name: string, stringData: object) =>
      kube.install({ ...at("Secret", name), stringData }),
    secret: async (name: string, key: string) => atob((await get("Secret", name))?.data[key] ?? ""),
    /** Waits for it to go, as kubectl does. */
    async remove(kind: string, name: string): Promise<void> {
      await kube.delete(at(kind, name));
      await expect.poll(() => get(kind, name)).toBeUndefined();
    },
  };
}

/** Removes what tests leave in a real cluster, and would otherwise be reconciled again. */
async function clear(kube: Kubernetes): Promise<void> {
  const custom = GROUPS.flatMap((group) => ROLES.map((role) => typeOf(group, role)));
  for (const type of [INGRESSES, ...custom]) {
    for (const { metadata } of await kube.list({ ...type, metadata: {} })) {
      if (!/^team-[\da-f]{8}$/.test(metadata.namespace ?? metadata.name)) continue;
      await kube.delete({ ...type, metadata });
      if (metadata.finalizers)
        await kube.patch({ ...type, metadata }, { metadata: { finalizers: null } });
    }
  }
  await kube.delete(LEASE);
}
