import { request } from "undici";
import { chunksOf } from "../../lib/chunks.js";
import { MINUTE } from "../../lib/duration.js";
import { codeOf, messageOf } from "../../lib/errors.js";
import { isJsonObject, stringifyJson } from "../../lib/json.js";
import { KB } from "../../lib/size.js";
import {
  MAX_DECLARED,
  type Named,
  resultsSchema,
  type WishResult,
  type WishResults,
} from "../../model/config/namespace.js";
import { parseOrNothing } from "../../model/config/tunnel-protocol.js";
import { Obstacle, type Reason } from "./obstacle.js";

const BATCH_BYTES = 512 * KB;

const REASONS: Readonly<Record<string, Reason>> = {
  ALREADY_EXISTS: "Conflict",
  RESOURCE_IN_USE: "InUse",
  LIMIT_REACHED: "LimitReached",
  TOO_LARGE: "LimitReached",
  VALIDATION_ERROR: "Invalid",
  INVALID_CONDITION: "Invalid",
  UNAUTHORIZED: "APIKeyRefused",
  FORBIDDEN: "APIKeyRefused",
};

export interface Credential {
  key: string;
  /** The key's own when absent. */
  workspace: string | undefined;
  /** The workspace that the resource is in already. */
  onlyIn?: string | undefined;
  /** Where the key came from, for a refusal. */
  origin: string;
}

export type RelayResponse = (WishResult & { workspace: string }) | Obstacle;

type Verb = "declare" | "withdraw";

export class RelayClient {
  readonly #count: (status: number) => void;
  readonly #cluster: string | undefined;

  constructor(
    readonly url: string,
    cluster: string | undefined,
    count: (status: number) => void,
  ) {
    this.#cluster = cluster;
    this.#count = count;
  }

  /** An answer for each item, in as few requests as their keys allow. Never rejects. */
  async ask<Item extends { credential: Credential; wish: Named }>(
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
    // The least weight bounds their number, with one to spare for rounding.
    const weigh = ({ wish }: Item): number =>
      Math.max(stringifyJson(wish).length, BATCH_BYTES / (MAX_DECLARED - 1));
    const answers: [Item, RelayResponse][] = [];
    for (const group of groups.values()) {
      for (const batch of chunksOf(group, BATCH_BYTES, weigh))
        answers.push(...(await this.#askBatch(verb, namespace, batch)));
    }
    return answers;
  }

  async #askBatch<Item extends { credential: Credential; wish: Named }>(
    verb: Verb,
    namespace: string,
    batch: readonly Item[],
  ): Promise<[Item, RelayResponse][]> {
    const credential = batch[0]?.credential;
    if (!credential) return [];
    const results = await this.#post(credential, namespace, {
      onlyIn: credential.onlyIn,
      [verb]: batch.map(({ wish }) => wish),
    });
    if (!(results instanceof Obstacle)) {
      const each = verb === "declare" ? results.declared : results.withdrawn;
      return batch.map((item, index) => {
        const { error, ...result } = each[index] ?? {};
        const { workspace } = results;
        return [item, error ? refusal(error, credential, workspace) : { ...result, workspace }];
      });
    }
    const isOnesFault = results.reason === "Invalid" || results.reason === "LimitReached";
    if (!isOnesFault || batch.length === 1) return batch.map((item) => [item, results]);
    const answers: [Item, RelayResponse][] = [];
    for (const item of batch) answers.push(...(await this.#askBatch(verb, namespace, [item])));
    return answers;
  }

  async #post(
    credential: Credential,
    namespace: string,
    body: object,
  ): Promise<WishResults | Obstacle> {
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
      const answer = parseOrNothing(await response.body.text());
      const { code, message } = isJsonObject(answer) ? answer : {};
      if (typeof code === "string" && code in REASONS)
        return refusal({ code, message: String(message) }, credential);
      const advice =
        status >= 429
          ? "It is tried again."
          : "Check --url: it is a relay of this version, without /api.";
      return (
        resultsSchema.safeParse(answer).data ??
        new Obstacle("RelayUnreachable", `${this.url} answered ${status}. ${advice}`)
      );
    } catch (error) {
      const cause = codeOf(error) ?? messageOf(error);
      return new Obstacle(
        "RelayUnreachable",
        `No relay answers at ${this.url} (${cause}). It is tried again.`,
      );
    } finally {
      this.#count(status);
    }
  }
}

function refusal(
  { code, message }: { code: string; message: string },
  { origin, onlyIn }: Credential,
  refusedIn?: string,
): Obstacle {
  const reason = REASONS[code] ?? "Invalid";
  if (reason !== "APIKeyRefused") return new Obstacle(reason, message, refusedIn);
  if (code === "UNAUTHORIZED") {
    return new Obstacle(
      reason,
      `The key from ${origin} is not this relay's, or was revoked or has expired. Put a current one there.`,
    );
  }
  const place =
    onlyIn && message.includes("workspace")
      ? ` This resource is in the workspace ${onlyIn}; to move it, delete it and make it again.`
      : "";
  return new Obstacle(reason, `The relay refuses the key from ${origin}: ${message}${place}`);
}
