import { randomUUID } from "node:crypto";
import { EventEmitter } from "node:events";
import { isDeepStrictEqual } from "node:util";
import { BUILT_INS, type Kind, kindOfDefinition } from "./built-ins.js";
import { Refusal, type Thing } from "./refusal.js";
import { conform } from "./schemas.js";

const NAME = /^(?=.{1,253}$)[a-z\d]([a-z\d-]*[a-z\d])?(\.[a-z\d]([a-z\d-]*[a-z\d])?)*$/;
const LABEL_VALUE = /^(?=.{0,63}$)([a-z\d]([\w.-]*[a-z\d])?)?$/i;

export interface Change {
  type: "ADDED" | "MODIFIED" | "DELETED";
  kind: Kind;
  object: Thing;
}

const now = () => new Date().toISOString().replace(/\.\d+/, "");

/** The objects, and the rules for writing them. */
export class Store extends EventEmitter<{ change: [Change] }> {
  version = 1;
  readonly history: Change[] = [];
  readonly kinds = [...BUILT_INS];
  readonly #objects = new Map<string, Map<string, Thing>>();

  named(plural: string): Kind {
    return this.kinds.find((kind) => kind.plural === plural)!;
  }

  get(kind: Kind, namespace: string, name: string): Thing {
    return this.#of(kind).get(`${namespace}/${name}`);
  }

  list(kind: Kind, namespace = ""): Thing[] {
    const all = [...this.#of(kind).values()];
    return namespace ? all.filter(({ metadata }) => metadata.namespace === namespace) : all;
  }

  /** Prunes, defaults and validates, as happens before admission and again after it. */
  shaped(kind: Kind, given: Thing, isStrict = false): Thing {
    const { apiVersion, kind: _, metadata, ...content } = structuredClone(given);
    if (apiVersion !== kind.apiVersion) throw new Refusal(400, "the API version does not match");
    if (!NAME.test(metadata?.name ?? "")) throw new Refusal(422, "metadata.name: Invalid value");
    if (!Object.values<string>(metadata.labels ?? {}).every((value) => LABEL_VALUE.test(value)))
      throw new Refusal(422, "metadata.labels: Invalid value");
    if (metadata.finalizers?.length === 0) delete metadata.finalizers;
    const unknown: string[] = [];
    const kept = kind.schema ? conform(kind.schema, content, "", unknown) : content;
    if (isStrict && unknown.length > 0) throw new Refusal(400, `unknown field "${unknown[0]}"`);
    const object = { apiVersion, kind: kind.kind, metadata, ...kept };
    kind.admit?.(object);
    return object;
  }

  create(kind: Kind, { status: _, ...object }: Thing): Thing {
    const { namespace = "", name } = object.metadata;
    const home = this.get(this.named("namespaces"), "", namespace);
    if (namespace && !home) throw new Refusal(404, `namespaces "${namespace}" not found`);
    if (home?.metadata.deletionTimestamp)
      throw new Refusal(403, `unable to create new content in ${namespace}: it is terminating`);
    if (this.get(kind, namespace, name))
      throw new Refusal(409, `${kind.plural} "${name}" already exists`);
    const generation = "spec" in object || kind.schema ? { generation: 1 } : {};
    Object.assign(object.metadata, { uid: randomUUID(), creationTimestamp: now(), ...generation });
    return this.#record("ADDED", kind, object);
  }

  /** A write to the main resource keeps the status, and one to /status keeps all else. */
  update(kind: Kind, old: Thing, given: Thing, isStatus: boolean): Thing {
    const { uid, resourceVersion, creationTimestamp, deletionTimestamp, generation } = old.metadata;
    if (given.metadata.resourceVersion === undefined)
      throw new Refusal(422, "metadata.resourceVersion: must be specified for an update");
    if (given.metadata.resourceVersion !== resourceVersion || (given.metadata.uid ?? uid) !== uid)
      throw new Refusal(409, "the object has been modified; please apply your changes again");
    const next = structuredClone(
      isStatus ? { ...old, status: given.status } : { ...given, status: old.status },
    );
    if (next.status === undefined) delete next.status;
    const { finalizers = [] } = next.metadata;
    if (
      deletionTimestamp &&
      finalizers.some((it: string) => !old.metadata.finalizers?.includes(it))
    )
      throw new Refusal(422, "no new finalizers can be added if the object is being deleted");
    Object.assign(next.metadata, {
      uid,
      creationTimestamp,
      ...(deletionTimestamp && { deletionTimestamp }),
      ...(generation && {
        generation: generation + (isDeepStrictEqual(old.spec, next.spec) ? 0 : 1),
      }),
    });
    if (isDeepStrictEqual(old, next)) return old;
    if (!deletionTimestamp || finalizers.length > 0) return this.#record("MODIFIED", kind, next);
    // The event still lists the finalizer.
    this.#record("DELETED", kind, old);
    return next;
  }

  delete(kind: Kind, old: Thing): Thing {
    const { metadata } = old;
    if (metadata.deletionTimestamp) return old;
    // No controller runs, so a namespace stays terminating and keeps its contents.
    if (!metadata.finalizers && kind.plural !== "namespaces") {
      this.#record("DELETED", kind, old);
      return { kind: "Status", status: "Success" };
    }
    const marked = { deletionTimestamp: now(), generation: (metadata.generation ?? 0) + 1 };
    return this.#record("MODIFIED", kind, { ...old, metadata: { ...metadata, ...marked } });
  }

  #record(type: Change["type"], kind: Kind, given: Thing): Thing {
    const metadata = { ...given.metadata, resourceVersion: String(++this.version) };
    const object = { ...given, metadata };
    const key = `${metadata.namespace ?? ""}/${metadata.name}`;
    if (type === "DELETED") this.#of(kind).delete(key);
    else this.#of(kind).set(key, object);
    if (kind.plural === "customresourcedefinitions" && type === "ADDED")
      this.kinds.push(kindOfDefinition(object));
    this.history.push({ type, kind, object });
    this.emit("change", { type, kind, object });
    return object;
  }

  #of({ apiVersion, plural }: Kind): Map<string, Thing> {
    const key = `${apiVersion}/${plural}`;
    if (!this.#objects.has(key)) this.#objects.set(key, new Map());
    return this.#objects.get(key)!;
  }
}
