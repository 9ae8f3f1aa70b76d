import type { ApiPage, ApiResources, Scope } from "./answers.js";
import { type Query, queryString } from "./query-string.js";
import { type Method, request } from "./request.js";

const PAGE_SIZE = 100;

const READ_SCOPES: Record<keyof ApiResources, Scope> = {
  sources: "sources:read",
  filters: "filters:read",
  lists: "filters:read",
  routes: "routes:read",
  boards: "routes:read",
  destinations: "destinations:read",
};

/** One workspace's part of the API, as far as the login's scopes reach. */
export class WorkspaceClient {
  constructor(
    readonly id: string,
    private readonly scopes: readonly Scope[],
  ) {}

  can(...needed: Scope[]): boolean {
    return needed.every((scope) => this.scopes.includes(scope));
  }

  get<Answer>(path: string, query: Query = {}): Promise<Answer> {
    return this.send("GET", path + queryString(query));
  }

  send<Answer>(method: Method, path: string, body?: object, etag?: string): Promise<Answer> {
    return request(method, `organizations/${this.id}/${path}`, body, etag);
  }

  /** Every page of a list. It is empty for a login that may not read it. */
  async all<Kind extends keyof ApiResources>(kind: Kind): Promise<ApiResources[Kind][]> {
    const items: ApiResources[Kind][] = [];
    if (!this.can(READ_SCOPES[kind])) return items;
    for (let page = 1; ; page += 1) {
      const { data, pagination } = await this.get<ApiPage<ApiResources[Kind]>>(kind, {
        page,
        pageSize: PAGE_SIZE,
      });
      items.push(...data);
      if (page * PAGE_SIZE >= pagination.total) return items;
    }
  }
}

/** The id stands in for a thing that was deleted, or that the login may not read. */
export function nameIn(things: readonly { id: string; name: string }[], id: string): string {
  return things.find((thing) => thing.id === id)?.name ?? id;
}
