import { createHmac } from "node:crypto";
import type { OutgoingHttpHeaders } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { SECRET } from "../test/support/cftools.js";
import { type Answer, accepted, send } from "./http.js";
import { ADMIN_KEY } from "./relay.js";

/** One guild's part of a running relay, through its API and its sources. */
export class Workspace {
  constructor(
    readonly origin: string,
    readonly id: string,
  ) {}

  ingestUrl(slug: string): string {
    return `${this.origin}/ingest/${this.id}/${slug}`;
  }

  call(method: string, path: string, body?: object): Promise<Answer> {
    const url = `${this.origin}/api/organizations/${this.id}${path}`;
    return send(method, url, { authorization: `Bearer ${ADMIN_KEY}` }, JSON.stringify(body));
  }

  async get<Body>(path: string): Promise<Body> {
    return JSON.parse(String(accepted(await this.call("GET", path)).body));
  }

  /** Returns the new thing's id, or throws the refusal. */
  async create(kind: string, input: object): Promise<string> {
    return JSON.parse(String(accepted(await this.call("POST", `/${kind}`, input)).body)).id;
  }

  async total(kind: string, query = ""): Promise<number> {
    type Page = { pagination: { total: number } };
    return (await this.get<Page>(`/${kind}?pageSize=1&${query}`)).pagination.total;
  }

  /** Waits until no delivery is pending. */
  async drain(seconds = 300): Promise<void> {
    const deadline = performance.now() + seconds * 1000;
    while ((await this.total("deliveries", "status=pending")) > 0) {
      if (performance.now() > deadline) throw new Error(`Still pending after ${seconds} s`);
      await sleep(250);
    }
  }

  /** Adds the generic source that `post` sends to. */
  addBulkSource(): Promise<string> {
    return this.create("sources", { name: "bulk", secret: SECRET, deliveryIdPath: "id" });
  }

  /** A signed request. An array is one event per item. */
  post(payload: object | string, headers: OutgoingHttpHeaders = {}): Promise<Answer> {
    const body = typeof payload === "string" ? payload : JSON.stringify(payload);
    const signature = createHmac("sha256", SECRET).update(body).digest("hex");
    return send("POST", this.ingestUrl("bulk"), { "x-signature": signature, ...headers }, body);
  }
}
