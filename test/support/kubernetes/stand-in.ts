import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type { Kind } from "./built-ins.js";
import { type Account, admit, authorize } from "./gates.js";
import { patched } from "./patches.js";
import { parse, print, Refusal, type Thing } from "./refusal.js";
import { type Change, Store } from "./store.js";

const ROUTE =
  /^\/(?:api\/(v1)|apis\/([^/]+\/[^/]+))(?:\/namespaces\/([^/]+)(?=\/))?(?:\/([^/]+))?(?:\/([^/]+))?(?:\/(status|token))?$/;
const VERBS: Record<string, string> = {
  POST: "create",
  PUT: "update",
  PATCH: "patch",
  DELETE: "delete",
};
/** A real one may give fewer than were asked for. */
const LONGEST_PAGE = 100;

/** A Kubernetes API server without controllers, as strict as a real one in what the operator uses. */
export async function startStandIn() {
  const store = new Store().setMaxListeners(0);
  const token = randomUUID();
  const accounts = new Map<string, Account | "admin">([[token, "admin"]]);
  const pages = new Map<string, { items: Thing[]; version: number }>();
  store.create(store.named("namespaces"), { metadata: { name: "default" } });

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<Thing> {
    const account = accounts.get(request.headers.authorization?.slice("Bearer ".length) ?? "");
    if (!account) throw new Refusal(401, "Unauthorized");
    const { pathname, searchParams: query } = new URL(request.url!, "http://localhost");
    const [, core, grouped, namespace = "", plural, name = "", part] = ROUTE.exec(pathname) ?? [];
    const served = store.kinds.filter(({ apiVersion }) => apiVersion === (core ?? grouped));
    if (served.length > 0 && !plural)
      return { resources: served.map(({ plural, kind }) => ({ name: plural, kind })) };
    const kind = served.find((each) => each.plural === plural);
    if (!kind) return void response.writeHead(404).end("404 page not found\n");

    const verb = VERBS[request.method!] ?? (name ? "get" : query.has("watch") ? "watch" : "list");
    const resource = part ? `${plural}/${part}` : kind.plural;
    if (account !== "admin") authorize(store, account, { verb, kind, resource, namespace, name });
    const view = request.headers.accept?.includes("as=PartialObjectMetadata")
      ? ({ metadata }: Thing) => ({ metadata })
      : (object: Thing) => object;
    if (verb === "watch") return watch(kind, query, response, view);
    if (verb === "list") return list(kind, namespace, query, view);

    const text = Buffer.concat(await request.toArray()).toString();
    const body = text && parse(text);
    const isStrict = query.get("fieldValidation") === "Strict";
    if (verb === "create" && !name) {
      const metadata = { ...body.metadata, ...(namespace && { namespace }) };
      const object = await admit(store, kind, store.shaped(kind, { ...body, metadata }, isStrict));
      response.statusCode = 201;
      return store.create(kind, object);
    }
    for (;;) {
      const old = store.get(kind, namespace, name);
      if (!old) throw new Refusal(404, `${plural} "${name}" not found`);
      if (verb === "get") return old;
      if (part === "token") {
        const made = randomUUID();
        accounts.set(made, { namespace, name });
        return { status: { token: made } };
      }
      if (verb === "delete") {
        if ((body?.preconditions?.uid ?? old.metadata.uid) !== old.metadata.uid)
          throw new Refusal(409, "Precondition failed");
        return store.delete(kind, old);
      }
      const contentType = request.headers["content-type"]!;
      const given = verb === "patch" ? patched(kind, old, body, contentType, query) : body;
      const shaped = store.shaped(kind, given, isStrict);
      const object = part ? shaped : await admit(store, kind, shaped, old);
      if (store.get(kind, namespace, name) === old) return store.update(kind, old, object, !!part);
    }
  }

  function list(kind: Kind, namespace: string, query: URLSearchParams, view: (it: Thing) => Thing) {
    const { items, version } = pages.get(query.get("continue") ?? "") ?? {
      items: store.list(kind, namespace),
      version: store.version,
    };
    const size = query.has("limit") ? Math.min(Number(query.get("limit")), LONGEST_PAGE) : Infinity;
    const next = items.length > size ? randomUUID() : undefined;
    if (next) pages.set(next, { items: items.slice(size), version });
    const bare = ({ apiVersion, kind: _, ...rest }: Thing) => rest;
    return {
      metadata: { resourceVersion: String(version), continue: next },
      items: items.slice(0, size).map((item) => view(kind.schema ? item : bare(item))),
    };
  }

  function watch(
    kind: Kind,
    query: URLSearchParams,
    response: ServerResponse,
    view: (it: Thing) => Thing,
  ) {
    const send = (type: string, object: Thing) => {
      // An event can span chunks, and be cut inside a character.
      const line = Buffer.from(`${print({ type, object })}\n`);
      const cut = line.findIndex((byte) => byte > 0x7f) + 1 || line.length >> 1;
      response.write(line.subarray(0, cut));
      response.write(line.subarray(cut));
    };
    const after = Number(query.get("resourceVersion"));
    const pass = (change: Change) => {
      if (change.kind === kind && Number(change.object.metadata.resourceVersion) > after)
        send(change.type, view(change.object));
    };
    response.writeHead(200, { "content-type": "application/json" }).flushHeaders();
    store.history.forEach(pass);
    if (query.has("allowWatchBookmarks"))
      send("BOOKMARK", { metadata: { resourceVersion: String(store.version) } });
    store.on("change", pass);
    const end = setTimeout(
      () => response.end(),
      1000 * Number(query.get("timeoutSeconds") ?? 1800),
    );
    response.once("close", () => {
      store.off("change", pass);
      clearTimeout(end);
    });
  }

  const server = createServer(async (request, response) => {
    const answer = await handle(request, response).catch((error) => {
      if (!(error instanceof Refusal) && !request.readableAborted) throw error;
      response.statusCode = error instanceof Refusal ? error.code : 400;
      return { kind: "Status", status: "Failure", code: error.code, message: error.message };
    });
    if (answer) response.setHeader("content-type", "application/json").end(print(answer));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    server: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    token: () => token,
    tls: {},
    close: () => void server.close().closeAllConnections(),
  };
}
