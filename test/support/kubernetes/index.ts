import { Agent, request } from "undici";
import { parseAllDocuments } from "yaml";
import { findKubeConnection } from "../../../src/operator/kube/connection.js";
import { BUILT_INS } from "./built-ins.js";
import { parse, print, type Thing } from "./refusal.js";
import { startStandIn } from "./stand-in.js";

export type { Thing };

export interface Place {
  apiVersion: string;
  kind: string;
  metadata: { name?: string; namespace?: string };
}

export function documentsIn(yaml: string): Thing[] {
  return parseAllDocuments(yaml, { version: "1.1", intAsBigInt: true }).flatMap((document) => {
    if (document.errors.length > 0) throw document.errors[0];
    return parse(print(document.toJS())) ?? [];
  });
}

export function pathTo({ apiVersion, kind, metadata: { name, namespace } }: Place): string {
  const plural = BUILT_INS.find((each) => each.kind === kind)?.plural ?? `${kind.toLowerCase()}s`;
  const root = `${apiVersion === "v1" ? "/api" : "/apis"}/${apiVersion}`;
  return [root, namespace && `namespaces/${namespace}`, plural, name].filter(Boolean).join("/");
}

/** An admin's hold on the stand-in, or on the real API server that TEST_KUBECONFIG names. */
export async function startKubernetes() {
  const { TEST_KUBECONFIG } = process.env;
  const { server, token, tls, close } = TEST_KUBECONFIG
    ? { ...findKubeConnection(TEST_KUBECONFIG), close: () => {} }
    : await startStandIn();
  const dispatcher = new Agent({ connect: tls });

  async function call(method: string, path: string, body?: Thing, headers = {}) {
    const response = await request(server + path, {
      dispatcher,
      method: method as "GET",
      body: body && print(body),
      headers: {
        ...(token() && { authorization: `Bearer ${token()}` }),
        "content-type": method === "PATCH" ? "application/merge-patch+json" : "application/json",
        ...headers,
      },
    });
    const text = await response.body.text();
    return { status: response.statusCode, body: text.startsWith("{") ? parse(text) : text };
  }

  async function must(method: string, path: string, body?: Thing): Promise<Thing> {
    const answer = await call(method, path, body);
    if (answer.status < 300) return answer.body;
    throw new Error(
      `${answer.status} for ${method} ${path}: ${answer.body.message ?? answer.body}`,
    );
  }

  const collectionOf = (place: Place) =>
    pathTo({ ...place, metadata: { namespace: place.metadata.namespace } });

  /** Undefined once it is gone. */
  async function get(place: Place): Promise<Thing> {
    const { status, body } = await call("GET", pathTo(place));
    return status === 404 ? undefined : body;
  }

  /** As strictly as kubectl does. */
  const create = (object: Thing) =>
    must("POST", `${collectionOf(object)}?fieldValidation=Strict`, object);

  return {
    server,
    tls,
    token,
    close,
    call,
    must,
    get,
    create,
    list: async (place: Place): Promise<Thing[]> =>
      (await get({ ...place, metadata: { namespace: place.metadata.namespace } }))?.items ?? [],
    patch: (place: Place, patch: object) => must("PATCH", pathTo(place), patch),
    delete: (place: Place) => call("DELETE", pathTo(place)),
    /** For what may be left from an earlier run. */
    async install(object: Thing): Promise<void> {
      await ((await get(object)) ? must("PATCH", pathTo(object), object) : create(object));
      if (object.kind !== "CustomResourceDefinition") return;
      const { group, names } = object.spec;
      while ((await call("GET", `/apis/${group}/v1alpha1/${names.plural}`)).status !== 200)
        await new Promise((resolve) => setTimeout(resolve, 50));
    },
  };
}
export type Kubernetes = Awaited<ReturnType<typeof startKubernetes>>;
