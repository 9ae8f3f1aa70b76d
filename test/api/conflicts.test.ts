import { expect, test } from "vitest";
import { apiClient, newApiGuild } from "../support/api.js";
import { range, sharedBot } from "../support/harness.js";

const bot = await sharedBot();

/** A guild with one resource of every kind, and a client that sends If-Match and reads headers. */
async function furnished() {
  const guild = await newApiGuild(bot);
  const { api, key } = guild;
  async function send(method: string, path: string, ifMatch?: string, body?: object) {
    const response = await fetch(`${bot.relay.url}/api${path}`, {
      method,
      headers: { authorization: `Bearer ${key}`, ...(ifMatch && { "if-match": ifMatch }) },
      body: body && JSON.stringify(body),
    });
    const text = await response.text();
    const { status, headers } = response;
    return { status, headers, etag: headers.get("etag")!, body: text && JSON.parse(text) };
  }
  const destinationId = (await api.create("destinations", { name: "here", type: "preview" })).id;
  const filterId = (await api.create("filters", { name: "kills" })).id;
  const inputs: Record<string, object> = {
    sources: {},
    filters: {},
    lists: {},
    destinations: { type: "tunnel" },
    transforms: { code: "function transform(p) { return p }" },
    schemas: { jsonSchema: {} },
    routes: { destinationIds: [destinationId] },
    boards: { filterId, destinationId, per: "type" },
    schedules: { cronExpression: "0 0 1 1 *", destinationId },
    "api-keys": {},
  };
  async function create(kind: string, fields: object = {}) {
    const input = { name: "one", ...inputs[kind], ...fields };
    const { body, etag } = await send("POST", `/${kind}`, undefined, input);
    return { path: `/${kind}/${body.id}`, etag };
  }
  return { ...guild, send, create, destinationId, filterId, filter: `/filters/${filterId}` };
}

test.each([
  "sources",
  "filters",
  "lists",
  "destinations",
  "transforms",
  "schemas",
  "routes",
  "boards",
  "schedules",
])("%s refuse a change or a deletion that is based on an old version", async (kind) => {
  const { send, create } = await furnished();
  const { path, etag: old } = await create(kind);
  expect(await send("GET", path)).toMatchObject({ etag: old });
  const { status, etag } = await send("PATCH", path, old, { description: "first" });
  expect(status).toBe(200);

  expect(await send("PATCH", path, old, { description: "second" })).toMatchObject({
    status: 412,
    body: { code: "PRECONDITION_FAILED" },
  });
  expect((await send("DELETE", path, old)).status).toBe(412);
  expect(await send("GET", path)).toMatchObject({ etag, body: { description: "first" } });
  expect((await send("DELETE", path, etag)).status).toBe(204);
  expect((await send("DELETE", path, "*")).status).toBe(404);
});

test("a list has each resource's tag on request", async () => {
  const { send, api, key, filter } = await furnished();
  const headers = { authorization: `Bearer ${key}`, prefer: "include-etag" };
  const { data } = await (await fetch(`${bot.relay.url}/api/filters`, { headers })).json();
  expect(data).toMatchObject([{ etag: (await send("GET", filter)).etag }]);
  expect((await api.get("/filters")).data[0]).not.toHaveProperty("etag");
});

test("revoking a key checks If-Match", async () => {
  const { send, create } = await furnished();
  const { path } = await create("api-keys");
  expect((await send("DELETE", path, '"other"')).status).toBe(412);
  expect((await send("DELETE", path, (await send("GET", path)).etag)).status).toBe(204);
});

test.each([
  ["sources", "rotate"],
  ["destinations", "rotate"],
  ["boards", "reset"],
])("%s/:id/%s checks If-Match", async (kind, action) => {
  const { send, create } = await furnished();
  const { path, etag: old } = await create(kind);
  const { etag } = await send("PATCH", path, undefined, { description: "changed" });
  expect((await send("POST", `${path}/${action}`, old)).status).toBe(412);
  expect((await send("POST", `${path}/${action}`, etag)).status).toBeLessThan(300);
});

test("If-Match takes *, several tags, and tags that a compressing proxy rewrote", async () => {
  const { send, filter } = await furnished();
  const { etag } = await send("GET", filter);
  const suffixed = (coding: string) => etag.replace(/"$/, `-${coding}"`);
  for (const header of ["*", `"a", ${etag}`, `W/${etag}`, suffixed("gzip"), suffixed("zstd")])
    expect((await send("PATCH", filter, header, {})).status, header).toBe(200);
  for (const header of ['"a", "b"', '""', '"*"', etag.slice(0, -3)])
    expect((await send("PATCH", filter, header, {})).status, header).toBe(412);
});

test("of several writers with the same version, exactly one wins", async () => {
  const { send, filter } = await furnished();
  const { etag } = await send("GET", filter);
  const answers = await Promise.all(
    range(8).map((n) => send("PATCH", filter, etag, { description: `writer ${n}` })),
  );
  expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(7).fill(412)]);
});

test("a new secret gives a new version, and another resource's change does not", async () => {
  const { send, create } = await furnished();
  const { path, etag } = await create("sources", { secret: "the-first-secret" });
  await create("lists");
  expect((await send("PATCH", path, etag, { secret: "the-second-secret" })).status).toBe(200);
  expect((await send("PATCH", path, etag, { secret: "the-third-secret" })).status).toBe(412);
});

test("a binding made in chat outdates the filter's version", async () => {
  const { send, admin, filter, filterId, destinationId } = await furnished();
  const old = (await send("GET", filter)).etag;
  await admin.run("bind", { filter: "kills" });
  const request = { filterId, bind: [destinationId] };
  expect((await send("POST", "/bindings", old, request)).status).toBe(412);
  expect((await send("DELETE", `${filter}/with-routes`, old)).status).toBe(412);

  const bound = await send("POST", "/bindings", (await send("GET", filter)).etag, request);
  expect(await send("GET", filter)).toMatchObject({ etag: bound.etag, body: { routeCount: 2 } });
  expect((await send("POST", "/bindings", "*", { filter: { name: "new" } })).status).toBe(412);
});

test("asking for a feed again checks its filter's version", async () => {
  const { send, admin, destinationId } = await furnished();
  const request = { name: "chat", destinationId, delay: "5m" };
  const { etag } = await send("POST", "/feeds", undefined, request);
  await admin.run("filter edit", { filter: "chat", delay: "10m" });
  expect((await send("POST", "/feeds", etag, request)).status).toBe(412);
});

test("deleting a filter names its boards, and spares a board that the caller has not seen", async () => {
  const { send, create, filter } = await furnished();
  const old = (await send("GET", filter)).etag;
  await create("boards", { name: 'top "ü"' });
  expect((await send("DELETE", `${filter}/with-routes`, old)).status).toBe(412);
  const { status, headers } = await send("DELETE", `${filter}/with-routes`);
  expect(status).toBe(204);
  expect(headers.get("warning")).toBe('299 - "Also deleted 1 board: top %22%c3%bc%22"');
});

test("deleting the destination for reports of trouble says that they end", async () => {
  const { send, admin, api } = await furnished();
  await admin.run("notify");
  const [{ id }] = (await api.get("/destinations?search=general")).data;
  expect((await send("DELETE", `/destinations/${id}`)).headers.get("warning")).toContain(
    "Reports of trouble",
  );
});

test("GET /undo shows the last change, and its ETag takes back that change once", async () => {
  const { send, admin, api } = await furnished();
  await admin.run("list add", { list: "watched", value: "Mara" });
  const { etag, body } = await send("GET", "/undo");
  expect(body).toMatchObject({
    deeds: ['created the list "watched"'],
    by: { userId: admin.id },
    at: expect.any(String),
    reversible: true,
    followedBy: [],
  });
  const answers = await Promise.all(range(3).map(() => send("POST", "/undo", etag)));
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 412, 412]);
  expect((await api.get("/lists")).data).toEqual([]);
  expect((await api.get("/filters")).data).toHaveLength(1);
});

test("a board reset outdates an undo that was shown before it", async () => {
  const { send, create } = await furnished();
  const { path } = await create("boards");
  const { etag } = await send("GET", "/undo");
  await send("POST", `${path}/reset`);
  expect((await send("POST", "/undo", etag)).status).toBe(412);
  expect((await send("GET", "/undo")).body).toMatchObject({
    deeds: ['created the board "one"'],
    followedBy: [{ deeds: ['reset the board "one"'], by: { keyName: "key" } }],
    warnings: [expect.stringContaining('deletes the board "one"')],
  });
});

test("GET /undo names nothing that the key may not read", async () => {
  const { api, create, send } = await furnished();
  const { key } = await api.create("api-keys", { name: "reader", scopes: ["filters:read"] });
  const reader = apiClient(`${bot.relay.url}/api`, key);
  await create("sources", { name: "private" });
  expect(JSON.stringify(await reader.get("/undo"))).not.toContain("private");
  await send("DELETE", (await create("api-keys", { name: "private" })).path);
  expect((await reader.get("/undo")).deeds).toEqual([expect.stringContaining("keys:read")]);
});

test("the OpenAPI document describes ETag, If-Match and 412", async () => {
  const { paths } = await (await fetch(`${bot.relay.url}/api/openapi.json`)).json();
  for (const path of ["/destinations/{id}", "/api-keys/{id}", "/undo"])
    expect(paths[path].get.responses[200].headers).toHaveProperty("ETag");
  for (const { parameters, responses } of [paths["/lists/{id}"].patch, paths["/bindings"].post]) {
    expect(parameters).toContainEqual(expect.objectContaining({ name: "If-Match" }));
    expect(responses).toHaveProperty("412");
  }
});
