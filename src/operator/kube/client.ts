import { createInterface } from "node:readline";
import { Agent, type Dispatcher, request } from "undici";
import { SECOND } from "../../lib/duration.js";
import { codeOf, messageOf } from "../../lib/errors.js";
import { isJsonObject, type Json, parseStoredJson, stringifyJson } from "../../lib/json.js";
import { parseOrNothing } from "../../model/config/tunnel-protocol.js";
import type { Access } from "./access.js";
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

/** `status` is 0 when there was no answer. */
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

/** For `catch`, where a thing that is gone is as good as done. */
export function unlessGone(error: unknown): undefined {
  if (!hasStatus(error, 404)) throw error;
}

export interface RequestOptions {
  body?: ObjectFields;
  headers?: Record<string, string>;
  signal?: AbortSignal | undefined;
  timeoutMs?: number;
}

export interface PatchOptions {
  as?: keyof typeof PATCH_TYPES;
  /** A subresource or a query. */
  suffix?: string;
  signal?: AbortSignal;
}

/** The Kubernetes API. Unlike the usual client, it keeps every digit of a long integer. */
export class KubeClient {
  readonly #access: Access;
  readonly #dispatcher: Agent;
  readonly #count: (status: number) => void;

  constructor(access: Access, count: (status: number) => void) {
    this.#access = access;
    this.#dispatcher = new Agent({ connect: access.tls });
    this.#count = count;
  }

  async get(
    { type, namespace, name }: ObjectAddress,
    signal?: AbortSignal,
  ): Promise<KubeObject | undefined> {
    const path = pathOf(type, namespace, name);
    const found = await this.json("GET", path, { signal }).catch(unlessGone);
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
    await this.json("DELETE", pathOf(type, namespace, name), { body }).catch(unlessGone);
  }

  async json(method: Dispatcher.HttpMethod, path: string, options?: RequestOptions): Promise<Json> {
    return parseStoredJson(await (await this.#send(method, path, options)).text());
  }

  /** The events of a watch. */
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
    const { server } = this.#access;
    const token = this.#access.token();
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
      this.#count(0);
      const cause = codeOf(error) ?? messageOf(error);
      throw new KubeError(`Kubernetes does not answer at ${server} (${cause}).`, 0);
    });
    const { statusCode } = response;
    this.#count(statusCode);
    if (statusCode < 300) return response.body;
    const status = parseOrNothing(await response.body.text());
    const said = isJsonObject(status) ? `: ${status.message}` : ".";
    throw new KubeError(`Kubernetes answered ${statusCode}${said}`, statusCode);
  }
}

export function objectOf(type: ObjectType, json: unknown): KubeObject {
  return { ...objectSchema.parse(json), type };
}
