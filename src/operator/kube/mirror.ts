import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { z } from "zod";
import { SECOND } from "../../lib/duration.js";
import { messageOf } from "../../lib/errors.js";
import { hasStatus, type KubeClient, KubeError, objectOf } from "./client.js";
import { type KubeObject, type ObjectType, pathOf } from "./objects.js";

const PAGE = 250;
const WATCH_SECONDS = 240;
const BACK_OFF = { first: SECOND / 4, longest: 8 * SECOND };

const versioned = z.object({ resourceVersion: z.string(), continue: z.string().optional() });
const pageSchema = z.object({ metadata: versioned, items: z.array(z.unknown()).nullable() });
const eventSchema = z.union([
  z.object({ type: z.literal("ERROR"), object: z.object({ code: z.int(), message: z.string() }) }),
  z.object({ type: z.string(), object: z.looseObject({ metadata: versioned.loose() }) }),
]);

export interface MirrorOptions {
  /** For what is large or secret, and mostly none of the operator's business. */
  isMetadataOnly?: boolean;
  onChange(object: KubeObject): void;
  log: Logger;
}

/** All objects of one type, kept current by a watch. */
export class Mirror {
  /** Why it may be out of date. */
  problem: string | undefined;
  /** Whether it has been whole once. */
  isFilled = false;
  readonly #client: KubeClient;
  readonly #options: MirrorOptions;
  readonly #stopping = new AbortController();
  readonly #byNamespace = new Map<string, Map<string, KubeObject>>();

  constructor(
    client: KubeClient,
    readonly type: ObjectType,
    options: MirrorOptions,
  ) {
    this.#client = client;
    this.#options = options;
    this.problem = `Still reading ${type.plural}.`;
    void this.#follow();
  }

  get(namespace: string, name: string): KubeObject | undefined {
    return this.#byNamespace.get(namespace)?.get(name);
  }

  in(namespace: string): KubeObject[] {
    return [...(this.#byNamespace.get(namespace)?.values() ?? [])];
  }

  all(): KubeObject[] {
    return [...this.#byNamespace.keys()].flatMap((namespace) => this.in(namespace));
  }

  /** Takes in the answer to a write, which may come before its event. It revives nothing. */
  note(object: KubeObject): void {
    const known = this.get(object.namespace, object.name);
    if (known?.uid === object.uid && !isBehind(object, known)) this.#put(object);
  }

  stop(): void {
    this.#stopping.abort();
  }

  /** After any failure it lists anew: a restored cluster answers an old version with silence. */
  async #follow(): Promise<void> {
    const { signal } = this.#stopping;
    let backOff = BACK_OFF.first;
    while (!signal.aborted) {
      const startedAt = performance.now();
      try {
        let version = await this.#list();
        for (;;) version = await this.#watch(version);
      } catch (error) {
        if (signal.aborted) return;
        const problem = `Cannot watch ${this.type.plural}. ${messageOf(error)}`;
        if (!hasStatus(error, 410) && problem !== this.problem) {
          this.#options.log.warn(problem);
          this.problem = problem;
        }
      }
      if (performance.now() - startedAt > BACK_OFF.longest) backOff = BACK_OFF.first;
      await sleep(backOff * (0.5 + Math.random()), undefined, { signal }).catch(() => {});
      backOff = Math.min(2 * backOff, BACK_OFF.longest);
    }
  }

  async #list(): Promise<string> {
    const listed = new Map<string, KubeObject>();
    let metadata: z.output<typeof versioned> | undefined;
    do {
      const query = new URLSearchParams({ limit: `${PAGE}`, continue: metadata?.continue ?? "" });
      const page = pageSchema.parse(
        await this.#client.json("GET", `${pathOf(this.type)}?${query}`, this.#asking("List")),
      );
      for (const object of (page.items ?? []).map((item) => this.#read(item)))
        listed.set(object.uid, object);
      metadata = page.metadata;
    } while (metadata.continue);

    this.isFilled = true;
    for (const object of this.all()) if (!listed.has(object.uid)) this.#drop(object);
    for (const object of listed.values()) {
      this.#put(object);
      this.#options.onChange(object);
    }
    this.problem = undefined;
    return metadata.resourceVersion;
  }

  /** Resolves with the version to go on from. */
  async #watch(from: string): Promise<string> {
    const query = new URLSearchParams({
      watch: "true",
      resourceVersion: from,
      allowWatchBookmarks: "true",
      timeoutSeconds: `${WATCH_SECONDS}`,
    });
    const options = { ...this.#asking(""), timeoutMs: (WATCH_SECONDS + 30) * SECOND };
    const notTooSoon = sleep(BACK_OFF.first);
    let version = from;
    for await (const line of this.#client.lines(`${pathOf(this.type)}?${query}`, options)) {
      const { type, object } = eventSchema.parse(line);
      if (!("metadata" in object)) throw new KubeError(object.message, object.code);
      version = object.metadata.resourceVersion;
      if (type === "DELETED") this.#drop(this.#read(object));
      else if (type !== "BOOKMARK") this.#take(this.#read(object));
    }
    await notTooSoon;
    return version;
  }

  #take(object: KubeObject): void {
    const known = this.get(object.namespace, object.name);
    if (!known || !isBehind(object, known)) this.#put(object);
    // Also for the operator's own writes, whose answers may have brought somebody else's along.
    this.#options.onChange(object);
  }

  #put(object: KubeObject): void {
    const objects = this.#byNamespace.get(object.namespace) ?? new Map();
    this.#byNamespace.set(object.namespace, objects.set(object.name, object));
  }

  #drop(object: KubeObject): void {
    const objects = this.#byNamespace.get(object.namespace);
    objects?.delete(object.name);
    if (objects?.size === 0) this.#byNamespace.delete(object.namespace);
    this.#options.onChange(object);
  }

  #read(json: unknown): KubeObject {
    const object = objectOf(this.type, json);
    return this.#options.isMetadataOnly
      ? { ...object, annotations: {}, spec: {}, status: {}, data: {} }
      : object;
  }

  #asking(suffix: string): { signal: AbortSignal; headers: Record<string, string> } {
    const partial = `application/json;as=PartialObjectMetadata${suffix};g=meta.k8s.io;v=v1,`;
    return {
      signal: this.#stopping.signal,
      headers: { accept: `${this.#options.isMetadataOnly ? partial : ""}application/json` },
    };
  }
}

function isBehind(one: KubeObject, other: KubeObject): boolean {
  return Number(one.resourceVersion) < Number(other.resourceVersion);
}
