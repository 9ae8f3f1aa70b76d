import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { z } from "zod";
import { SECOND } from "../../lib/duration.js";
import { messageOf } from "../../lib/errors.js";
import { hasStatus, type KubeClient, KubeError, objectOf } from "./client.js";
import { type KubeObject, type ObjectType, pathOf } from "./objects.js";

const PAGE_SIZE = 250;
const WATCH_SECONDS = 240;
const BACKOFF_MS = { first: SECOND / 4, longest: 8 * SECOND };

const versionedMetadata = z.object({
  resourceVersion: z.string(),
  continue: z.string().optional(),
});
const pageSchema = z.object({
  metadata: versionedMetadata,
  items: z.array(z.unknown()).nullable(),
});
const eventSchema = z.union([
  z.object({ type: z.literal("ERROR"), object: z.object({ code: z.int(), message: z.string() }) }),
  z.object({ type: z.string(), object: z.looseObject({ metadata: versionedMetadata.loose() }) }),
]);

export interface InformerOptions {
  /** Caches only metadata. For types that are large or secret, and mostly unrelated to Relay. */
  isMetadataOnly?: boolean;
  onChange(object: KubeObject): void;
  log: Logger;
}

/** A cache of all objects of one type, kept current by list and watch. */
export class Informer {
  /** Why the cache may be out of date. Undefined while the watch is healthy. */
  problem: string | undefined;
  /** Whether the initial list has completed. */
  hasSynced = false;
  readonly #client: KubeClient;
  readonly #options: InformerOptions;
  readonly #stopping = new AbortController();
  readonly #byNamespace = new Map<string, Map<string, KubeObject>>();

  constructor(
    client: KubeClient,
    readonly type: ObjectType,
    options: InformerOptions,
  ) {
    this.#client = client;
    this.#options = options;
    this.problem = `Still reading ${type.plural}.`;
    void this.#listAndWatch();
  }

  get(namespace: string, name: string): KubeObject | undefined {
    return this.#byNamespace.get(namespace)?.get(name);
  }

  inNamespace(namespace: string): KubeObject[] {
    return [...(this.#byNamespace.get(namespace)?.values() ?? [])];
  }

  all(): KubeObject[] {
    return [...this.#byNamespace.keys()].flatMap((namespace) => this.inNamespace(namespace));
  }

  /**
   * Caches the response to a write, which may arrive before its watch event. An object that has
   * been deleted since is not added back.
   */
  recordWrite(object: KubeObject): void {
    const cached = this.get(object.namespace, object.name);
    if (cached?.uid === object.uid && !isOlder(object, cached)) this.#put(object);
  }

  stop(): void {
    this.#stopping.abort();
  }

  /**
   * Relists after any failure instead of resuming the watch. On a cluster restored from a backup, a
   * watch from an earlier-seen resourceVersion gets neither events nor an error.
   */
  async #listAndWatch(): Promise<void> {
    const { signal } = this.#stopping;
    let backoffMs = BACKOFF_MS.first;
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
      if (performance.now() - startedAt > BACKOFF_MS.longest) backoffMs = BACKOFF_MS.first;
      await sleep(backoffMs * (0.5 + Math.random()), undefined, { signal }).catch(() => {});
      backoffMs = Math.min(2 * backoffMs, BACKOFF_MS.longest);
    }
  }

  /** Replaces the cache with a full list. Resolves with the resourceVersion to watch from. */
  async #list(): Promise<string> {
    const listed = new Map<string, KubeObject>();
    let metadata: z.output<typeof versionedMetadata> | undefined;
    do {
      const query = new URLSearchParams({
        limit: `${PAGE_SIZE}`,
        continue: metadata?.continue ?? "",
      });
      const page = pageSchema.parse(
        await this.#client.json(
          "GET",
          `${pathOf(this.type)}?${query}`,
          this.#requestOptions("List"),
        ),
      );
      for (const object of (page.items ?? []).map((item) => this.#parse(item)))
        listed.set(object.uid, object);
      metadata = page.metadata;
    } while (metadata.continue);

    this.hasSynced = true;
    for (const object of this.all()) if (!listed.has(object.uid)) this.#remove(object);
    for (const object of listed.values()) {
      this.#put(object);
      this.#options.onChange(object);
    }
    this.problem = undefined;
    return metadata.resourceVersion;
  }

  /** Runs one watch request to its end. Resolves with the resourceVersion to resume from. */
  async #watch(from: string): Promise<string> {
    const query = new URLSearchParams({
      watch: "true",
      resourceVersion: from,
      allowWatchBookmarks: "true",
      timeoutSeconds: `${WATCH_SECONDS}`,
    });
    const options = { ...this.#requestOptions(""), timeoutMs: (WATCH_SECONDS + 30) * SECOND };
    const minimumDuration = sleep(BACKOFF_MS.first);
    let version = from;
    for await (const line of this.#client.lines(`${pathOf(this.type)}?${query}`, options)) {
      const { type, object } = eventSchema.parse(line);
      if (!("metadata" in object)) throw new KubeError(object.message, object.code);
      version = object.metadata.resourceVersion;
      if (type === "DELETED") this.#remove(this.#parse(object));
      else if (type !== "BOOKMARK") this.#onAddedOrModified(this.#parse(object));
    }
    await minimumDuration;
    return version;
  }

  #onAddedOrModified(object: KubeObject): void {
    const cached = this.get(object.namespace, object.name);
    if (!cached || !isOlder(object, cached)) this.#put(object);
    // Notify for the operator's own writes too: the response that `recordWrite` cached may have
    // included another client's change.
    this.#options.onChange(object);
  }

  #put(object: KubeObject): void {
    const objects = this.#byNamespace.get(object.namespace) ?? new Map();
    this.#byNamespace.set(object.namespace, objects.set(object.name, object));
  }

  #remove(object: KubeObject): void {
    const objects = this.#byNamespace.get(object.namespace);
    objects?.delete(object.name);
    if (objects?.size === 0) this.#byNamespace.delete(object.namespace);
    this.#options.onChange(object);
  }

  #parse(json: unknown): KubeObject {
    const object = objectOf(this.type, json);
    return this.#options.isMetadataOnly
      ? { ...object, annotations: {}, spec: {}, status: {}, data: {} }
      : object;
  }

  #requestOptions(suffix: string): { signal: AbortSignal; headers: Record<string, string> } {
    const partial = `application/json;as=PartialObjectMetadata${suffix};g=meta.k8s.io;v=v1,`;
    return {
      signal: this.#stopping.signal,
      headers: { accept: `${this.#options.isMetadataOnly ? partial : ""}application/json` },
    };
  }
}

function isOlder(one: KubeObject, other: KubeObject): boolean {
  return Number(one.resourceVersion) < Number(other.resourceVersion);
}
