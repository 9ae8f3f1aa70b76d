import { request } from "undici";
import { chunksOf } from "../../lib/chunks.js";
import { MINUTE } from "../../lib/duration.js";
import { codeOf, messageOf } from "../../lib/errors.js";
import { isJsonObject, stringifyJson } from "../../lib/json.js";
import { KB } from "../../lib/size.js";
import {
  type DeclarationResult,
  MAX_DECLARED,
  type NamespacedName,
  type NamespaceResponse,
  namespaceResponseSchema,
} from "../../model/config/namespace.js";
import { parseJsonOrUndefined } from "../../model/config/tunnel-protocol.js";
import { type NotReadyReason, ReconcileError } from "./reconcile-error.js";

const BATCH_BYTES = 512 * KB;

const REASONS: Readonly<Record<string, NotReadyReason>> = {
  ALREADY_EXISTS: "Conflict",
  RESOURCE_IN_USE: "InUse",
  LIMIT_REACHED: "LimitReached",
  TOO_LARGE: "LimitReached",
  VALIDATION_ERROR: "Invalid",
  INVALID_CONDITION: "Invalid",
  UNAUTHORIZED: "APIKeyRefused",
  FORBIDDEN: "APIKeyRefused",
};

export interface RelayCredential {
  key: string;
  /** The workspace to act in. When absent, the relay uses the key's own workspace. */
  workspace: string | undefined;
  /** The workspace that already has the resource. The relay rejects a key that leads elsewhere. */
  onlyIn?: string | undefined;
  /** Where the key came from, for error messages. */
  origin: string;
}

/** The relay's result for one resource. */
export type RelayResponse = (DeclarationResult & { workspace: string }) | ReconcileError;

/** "declare" creates or updates resources in the relay, and "withdraw" deletes them. */
type Verb = "declare" | "withdraw";

/** Calls the relay's endpoint for reconciling a namespace. */
export class RelayClient {
  readonly #onResponse: (status: number) => void;
  readonly #cluster: string | undefined;

  constructor(
    readonly url: string,
    cluster: string | undefined,
    onResponse: (status: number) => void,
  ) {
    this.#cluster = cluster;
    this.#onResponse = onResponse;
  }

  /** Sends the items in batches, grouped by API key. Returns a response per item; never rejects. */
  async send<Item extends { credential: RelayCredential; entry: NamespacedName }>(
    verb: Verb,
    namespace: string,
    items: readonly Item[],
  ): Promise<[Item, RelayResponse][]> {
    const groups = new Map<string, Item[]>();
    for (const item of items) {
      const id = JSON.stringify(item.credential);
      const group = groups.get(id) ?? [];
      group.push(item);
      groups.set(id, group);
    }
    // The minimum weight keeps a batch within MAX_DECLARED items, with one to spare for rounding.
    const weigh = ({ entry }: Item): number =>
      Math.max(stringifyJson(entry).length, BATCH_BYTES / (MAX_DECLARED - 1));
    const responses: [Item, RelayResponse][] = [];
    for (const group of groups.values()) {
      for (const batch of chunksOf(group, BATCH_BYTES, weigh))
        responses.push(...(await this.#sendBatch(verb, namespace, batch)));
    }
    return responses;
  }

  /** Asks which workspace a key leads to. */
  async workspaceOf(credential: RelayCredential, namespace: string): Promise<string> {
    const response = await this.#post(credential, namespace, {});
    if (response instanceof ReconcileError) throw response;
    return response.workspace;
  }

  async #sendBatch<Item extends { credential: RelayCredential; entry: NamespacedName }>(
    verb: Verb,
    namespace: string,
    batch: readonly Item[],
  ): Promise<[Item, RelayResponse][]> {
    const credential = batch[0]?.credential;
    if (!credential) return [];
    const results = await this.#post(credential, namespace, {
      onlyIn: credential.onlyIn,
      [verb]: batch.map(({ entry }) => entry),
    });
    if (!(results instanceof ReconcileError)) {
      const itemResults = verb === "declare" ? results.declared : results.withdrawn;
      return batch.map((item, index) => {
        const { error, ...result } = itemResults[index] ?? {};
        const { workspace } = results;
        return [item, error ? rejectionError(error, credential) : { ...result, workspace }];
      });
    }
    // One invalid or oversized item can fail the whole request, so retry the items one by one.
    const mayBeOneItemsFault = results.reason === "Invalid" || results.reason === "LimitReached";
    if (!mayBeOneItemsFault || batch.length === 1) return batch.map((item) => [item, results]);
    const responses: [Item, RelayResponse][] = [];
    for (const item of batch) responses.push(...(await this.#sendBatch(verb, namespace, [item])));
    return responses;
  }

  async #post(
    credential: RelayCredential,
    namespace: string,
    body: object,
  ): Promise<NamespaceResponse | ReconcileError> {
    const { key, workspace } = credential;
    const base = `${this.url}/api${workspace ? `/organizations/${encodeURIComponent(workspace)}` : ""}`;
    const owner = this.#cluster ? `${this.#cluster}--${namespace}` : namespace;
    let status = 0;
    try {
      const response = await request(`${base}/namespaces/${owner}/reconcile`, {
        method: "POST",
        headers: { authorization: `Bearer ${key}`, "content-type": "application/json" },
        body: stringifyJson(body),
        headersTimeout: MINUTE,
        bodyTimeout: MINUTE,
      });
      status = response.statusCode;
      const json = parseJsonOrUndefined(await response.body.text());
      const { code, message } = isJsonObject(json) ? json : {};
      if (typeof code === "string" && code in REASONS)
        return rejectionError({ code, message: String(message) }, credential);
      const advice =
        status >= 429
          ? "The operator will retry."
          : "Check --url: it is a relay of this version, without /api.";
      return (
        namespaceResponseSchema.safeParse(json).data ??
        new ReconcileError("RelayUnreachable", `${this.url} answered ${status}. ${advice}`)
      );
    } catch (error) {
      const cause = codeOf(error) ?? messageOf(error);
      return new ReconcileError(
        "RelayUnreachable",
        `No relay answers at ${this.url} (${cause}). The operator will retry.`,
      );
    } finally {
      this.#onResponse(status);
    }
  }
}

function rejectionError(
  { code, message }: { code: string; message: string },
  { origin, onlyIn }: RelayCredential,
): ReconcileError {
  const reason = REASONS[code] ?? "Invalid";
  if (reason !== "APIKeyRefused") return new ReconcileError(reason, message);
  if (code === "UNAUTHORIZED") {
    return new ReconcileError(
      reason,
      `The key from ${origin} is not this relay's, or was revoked or has expired. Put a current one there.`,
    );
  }
  const workspaceHint =
    onlyIn && message.includes("workspace")
      ? ` This resource is in the workspace ${onlyIn}; to move it, delete it and make it again.`
      : "";
  return new ReconcileError(
    reason,
    `The relay refuses the key from ${origin}: ${message}${workspaceHint}`,
  );
}
