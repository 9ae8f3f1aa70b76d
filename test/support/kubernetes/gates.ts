import { randomUUID } from "node:crypto";
import { Agent, request } from "undici";
import type { Kind } from "./built-ins.js";
import { withAdditions } from "./patches.js";
import { parse, print, Refusal, type Thing } from "./refusal.js";
import type { Store } from "./store.js";

export interface Account {
  namespace: string;
  name: string;
}

const groupOf = ({ apiVersion }: Kind) =>
  apiVersion.includes("/") ? apiVersion.split("/")[0] : "";

/** RBAC for a service account. `resource` has its subresource. */
export function authorize(
  store: Store,
  account: Account,
  ask: { verb: string; kind: Kind; resource: string; namespace: string; name: string },
): void {
  const bindings = [
    ...store.list(store.named("clusterrolebindings")),
    ...(ask.namespace ? store.list(store.named("rolebindings"), ask.namespace) : []),
  ].filter(({ subjects }) =>
    subjects.some((it: Account) => it.name === account.name && it.namespace === account.namespace),
  );
  const rules = bindings.flatMap(({ roleRef: { kind, name } }) =>
    kind === "Role"
      ? store.get(store.named("roles"), ask.namespace, name).rules
      : store.get(store.named("clusterroles"), "", name).rules,
  );
  const isAllowed = rules.some(
    ({ verbs, apiGroups, resources, resourceNames }) =>
      verbs.includes(ask.verb) &&
      apiGroups.includes(groupOf(ask.kind)) &&
      resources.includes(ask.resource) &&
      (resourceNames?.includes(ask.name) ?? true),
  );
  if (!isAllowed) throw new Refusal(403, `${account.name} cannot ${ask.verb} ${ask.resource}`);
}

/** Calls the admission webhooks, and resolves with the object as they leave it. */
export async function admit(store: Store, kind: Kind, given: Thing, old?: Thing): Promise<Thing> {
  const operation = old ? "UPDATE" : "CREATE";
  let object = given;
  for (const stage of ["mutating", "validating"]) {
    const hooks = store
      .list(store.named(`${stage}webhookconfigurations`))
      .flatMap(({ webhooks }) => webhooks)
      .filter(({ rules }) =>
        rules.some(
          ({ apiGroups, resources, operations }: Thing) =>
            apiGroups.includes(groupOf(kind)) &&
            resources.includes(kind.plural) &&
            operations.includes(operation),
        ),
      );
    for (const { clientConfig, failurePolicy = "Fail" } of hooks) {
      const asked = {
        uid: randomUUID(),
        kind: { kind: kind.kind },
        operation,
        object,
        oldObject: old ?? null,
      };
      const answer = await call(clientConfig, asked).catch((error) => {
        if (failurePolicy === "Fail") throw new Refusal(500, `failed calling webhook: ${error}`);
        return { allowed: true };
      });
      if (!answer.allowed)
        throw new Refusal(
          answer.status?.code ?? 400,
          `denied the request: ${answer.status?.message}`,
        );
      if (answer.patch) object = withAdditions(object, parse(atob(answer.patch)));
    }
  }
  return store.shaped(kind, object);
}

async function call({ url, caBundle }: Thing, asked: Thing): Promise<Thing> {
  const head = { apiVersion: "admission.k8s.io/v1", kind: "AdmissionReview" };
  const { body } = await request(`${url}?timeout=10s`, {
    method: "POST",
    body: print({ ...head, request: asked }),
    dispatcher: new Agent({ connect: { ca: atob(caBundle) }, pipelining: 0 }),
  });
  const { apiVersion, kind, response } = parse(await body.text());
  const isWhole =
    apiVersion === head.apiVersion && kind === head.kind && response.uid === asked.uid;
  if (!isWhole || (response.patch && response.patchType !== "JSONPatch"))
    throw new Error("bad reply");
  return response;
}
