import { type Query, queryString } from "./query-string.js";
import { type Method, request } from "./request.js";
import type { ApiPage, ApiResources, Overview, Scope, SessionInfo } from "./types.js";

const PAGE_SIZE = 100;

const READ_SCOPES: Record<keyof ApiResources, Scope> = {
  sources: "sources:read",
  filters: "filters:read",
  lists: "filters:read",
  routes: "routes:read",
  boards: "routes:read",
  destinations: "destinations:read",
  schedules: "destinations:read",
};

export interface Named {
  id: string;
  name: string;
}

/** An API client for one workspace. It knows which scopes the login has. */
export class WorkspaceClient {
  readonly scopes: readonly Scope[];
  readonly languages: SessionInfo["languages"];

  constructor(
    readonly id: string,
    { scopes, languages }: SessionInfo,
  ) {
    this.scopes = scopes;
    this.languages = languages;
  }

  can(...needed: Scope[]): boolean {
    return needed.every((scope) => this.scopes.includes(scope));
  }

  get<Result>(path: string, query: Query = {}): Promise<Result> {
    return this.send("GET", path + queryString(query));
  }

  send<Result>(method: Method, path: string, body?: object, etag?: string): Promise<Result> {
    return request(method, `organizations/${this.id}/${path}`, body, etag);
  }

  /** Fetches how the sources and destinations are doing, if the login may read that. */
  async health(): Promise<Overview | undefined> {
    return this.can("events:read") ? this.get("overview", { range: "1h" }) : undefined;
  }

  /** Fetches all pages of a resource list. Returns [] if the login lacks the scope to read it. */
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

const NOUNS: Record<string, string> = { src: "source", flt: "filter", dst: "destination" };

/** Returns the kind of resource that an id stands for. Undefined for any other text. */
export function nounOf(id: string): string | undefined {
  return NOUNS[/^([a-z]{3})_\w+$/.exec(id)?.[1] ?? ""];
}

/** Returns a resource's name, or words such as "a filter" if it was deleted or the login may not read it. */
export function nameIn(resources: readonly Named[], id: string): string {
  return resources.find((resource) => resource.id === id)?.name ?? `a ${nounOf(id) ?? "resource"}`;
}
