import { createInterface } from "node:readline";
import { Agent, type Dispatcher, request } from "undici";
import { SECOND } from "../../lib/duration.js";
import { codeOf, messageOf } from "../../lib/errors.js";
import { isJsonObject, type Json, parseStoredJson, stringifyJson } from "../../lib/json.js";
import { parseJsonOrUndefined } from "../../model/config/tunnel-protocol.js";
import type { KubeConnection } from "./connection.js";
import {
  type KubeObject,
  type ObjectAddress,
  type ObjectFields,
  type ObjectType,
  objectSchema,
  pathOf,
} from "./objects.js";

const TIMEOUT_MS = 30 * SECOND;

const PATCH_TYPES = {
  merge: "application/merge-patch+json",
  strategic: "application/strategic-merge-patch+json",
  apply: "application/apply-patch+yaml",
};

/** A failed request to the API server. `status` is the HTTP status, or 0 without a response. */
export class KubeError extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof KubeError && statuses.includes(error.status);
}

/** A `catch` handler that ignores a 404 and rethrows any other error. */
export function ignoreNotFound(error: unknown): undefined {
  if (!hasStatus(error, 404)) throw error;
}

export interface RequestOptions {
  body?: ObjectFields;
  headers?: Record<string, string>;
  signal?: AbortSignal | undefined;
  timeoutMs?: number;
}

export interface PatchOptions {
  /** The patch type: JSON merge (the default), strategic merge, or server-side apply. */
  as?: keyof typeof PATCH_TYPES;
  /** Appended to the object's path: a subresource such as `/status`, or a query string. */
  suffix?: string;
  signal?: AbortSignal;
}

/**
 * A small Kubernetes API client. Unlike the official one, it keeps every digit of long integers.
 */
export class KubeClient {
  readonly #connection: KubeConnection;
  readonly #dispatcher: Agent;
  readonly #onResponse: (status: number) => void;

  constructor(connection: KubeConnection, onResponse: (status: number) => void) {
    this.#connection = connection;
    this.#dispatcher = new Agent({ connect: connection.tls });
    this.#onResponse = onResponse;
  }

  async get(
    { type, namespace, name }: ObjectAddress,
    signal?: AbortSignal,
  ): Promise<KubeObject | undefined> {
    const path = pathOf(type, namespace, name);
    const found = await this.json("GET", path, { signal }).catch(ignoreNotFound);
    return found ? objectOf(type, found) : undefined;
  }

  async create(
    { type, namespace, name }: ObjectAddress,
    { metadata, ...content }: ObjectFields & { metadata?: ObjectFields },
    signal?: AbortSignal,
  ): Promise<KubeObject> {
    const { apiVersion, kind } = type;
    const body = { apiVersion, kind, metadata: { name, namespace, ...metadata }, ...content };
    return objectOf(type, await this.json("POST", pathOf(type, namespace), { body, signal }));
  }

  async patch(
    { type, namespace, name }: ObjectAddress,
    body: ObjectFields,
    { as = "merge", suffix = "", signal }: PatchOptions = {},
  ): Promise<KubeObject> {
    const options = { body, signal, headers: { "content-type": PATCH_TYPES[as] } };
    return objectOf(
      type,
      await this.json("PATCH", pathOf(type, namespace, name) + suffix, options),
    );
  }

  async delete({ type, namespace, name, uid }: KubeObject): Promise<void> {
    const body = { preconditions: { uid } };
    await this.json("DELETE", pathOf(type, namespace, name), { body }).catch(ignoreNotFound);
  }

  async json(method: Dispatcher.HttpMethod, path: string, options?: RequestOptions): Promise<Json> {
    return parseStoredJson(await (await this.#send(method, path, options)).text());
  }

  /** Streams a response of newline-delimited JSON, such as the events of a watch. */
  async *lines(path: string, options: RequestOptions): AsyncGenerator<Json> {
    const input = await this.#send("GET", path, options);
    const lines = createInterface({ input });
    try {
      for await (const line of lines) if (line) yield parseStoredJson(line);
    } finally {
      lines.close();
      input.on("error", () => {}).destroy();
    }
  }

  async #send(
    method: Dispatcher.HttpMethod,
    path: string,
    { body, headers, signal, timeoutMs = TIMEOUT_MS }: RequestOptions = {},
  ): Promise<Dispatcher.ResponseData["body"]> {
    const { server } = this.#connection;
    const token = this.#connection.token();
    const response = await request(server + path, {
      dispatcher: this.#dispatcher,
      method,
      signal,
      headersTimeout: TIMEOUT_MS,
      bodyTimeout: timeoutMs,
      body: body && stringifyJson(body),
      headers: {
        accept: "application/json",
        "content-type": "application/json",
        "user-agent": "relay-operator",
        ...(token && { authorization: `Bearer ${token}` }),
        ...headers,
      },
    }).catch((error: unknown) => {
      this.#onResponse(0);
      const cause = codeOf(error) ?? messageOf(error);
      throw new KubeError(`Kubernetes does not answer at ${server} (${cause}).`, 0);
    });
    const { statusCode } = response;
    this.#onResponse(statusCode);
    if (statusCode < 300) return response.body;
    const status = parseJsonOrUndefined(await response.body.text());
    const detail = isJsonObject(status) ? `: ${status.message}` : ".";
    throw new KubeError(`Kubernetes answered ${statusCode}${detail}`, statusCode);
  }
}

export function objectOf(type: ObjectType, json: unknown): KubeObject {
  return { ...objectSchema.parse(json), type };
}
