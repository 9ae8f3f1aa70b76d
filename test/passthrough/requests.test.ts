import { hash, randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import { sign, verify } from "@octokit/webhooks-methods";
import { describe, expect, test } from "vitest";
import { range, sharedBot } from "../support/harness.js";
import { BY_TOKEN, newForwarder, SECRET, UNVERIFIED } from "./forwarder.js";

const bot = await sharedBot({ env: { ALLOW_PRIVATE_DESTINATIONS: "127.0.0.1" } });
const CODE = "function transform(it) { return it; }";

describe.each(["http", "tunnel"] as const)("to a destination of the type %s", (type) => {
  async function start(options: Parameters<typeof newForwarder>[1]) {
    const forwarder = await newForwarder(bot, { type, ...options });
    if (type === "tunnel") forwarder.connect();
    return forwarder;
  }

  test("GitHub's verifier accepts JSON, a form and a compressed body", async () => {
    const { send, received } = await start({ source: { provider: "github" } });
    const json = '{ "price": 1.50, "name": "\\u00e9 é" }\n';
    const form = `payload=${encodeURIComponent(json)}`;
    const cases = [
      [json, { "content-type": "application/json" }],
      [form, { "content-type": "application/x-www-form-urlencoded" }],
      [json, { "content-type": "application/json", "content-encoding": "gzip" }],
    ] as const;
    for (const [index, [text, own]] of cases.entries()) {
      const signature = { "x-hub-signature-256": await sign(SECRET, text) };
      await send("content-encoding" in own ? gzipSync(text) : text, {
        headers: { ...own, ...signature, "x-github-event": "push" },
      });
      const { body, headers } = await received(index + 1);
      expect(await verify(SECRET, body, String(headers["x-hub-signature-256"]))).toBe(true);
      expect([body, headers["content-type"], headers["content-encoding"]]).toEqual([
        text,
        own["content-type"],
        undefined,
      ]);
      expect(headers).toMatchObject({ "x-github-event": "push", "x-relay-event": "push" });
    }
  });

  test("any bytes arrive with their method, query and content headers", async () => {
    const { send, received } = await start({ source: UNVERIFIED });
    const cases: [Buffer, Record<string, string>][] = [
      [randomBytes(700_000).fill(0, 0, 9), { "content-type": "application/octet-stream" }],
      [Buffer.from("a=caf\xe9", "latin1"), { "content-type": "text/plain; charset=iso-8859-1" }],
      [Buffer.from('\ufeff{"a": 1}', "utf16le"), { "content-type": "application/json" }],
      [gzipSync("{}"), { "content-encoding": "gzip", "x-acme-signature": "of the gzip" }],
      [Buffer.from('"quoted"'), { "content-type": "text/plain" }],
      [Buffer.alloc(0), {}],
    ];
    const suffix = "?b=%7e+'x'&&a&token=the-services-own&b=2";
    for (const [index, [body, headers]] of cases.entries()) {
      expect(await send(body, { headers, suffix, method: "PUT" })).toBe(200);
      const got = await received(index + 1);
      expect(got.bytes.equals(body)).toBe(true);
      expect(got).toMatchObject({ method: "PUT", url: `/hooks${suffix}`, headers });
      expect(got.headers["content-type"]).toBe(headers["content-type"]);
    }
  });

  test("a sender overrides neither the connection's headers nor the destination's", async () => {
    const destination = { headers: { "X-Team": "ours" }, authType: "bearer", authSecret: "own" };
    const { send, received, service } = await start({ source: UNVERIFIED, destination });
    const dropped = {
      "x-hop": "1",
      "x-forwarded-for": "10.0.0.1",
      "proxy-authorization": "Basic eDp5",
      cookie: "a=b",
      te: "trailers",
    };
    await send("{}", {
      headers: {
        ...dropped,
        ...{ host: "elsewhere.example", connection: "close, X-Hop", "x-team": "theirs" },
        ...{ authorization: "Bearer theirs", "x-relay-event": "forged" },
      },
    });
    const { headers } = await received(1);
    expect(Object.keys(dropped).filter((name) => name in headers)).toEqual([]);
    expect(headers).toMatchObject({
      host: `127.0.0.1:${service.port}`,
      "x-team": "ours",
      authorization: "Bearer own",
      "x-relay-event": "webhook",
    });
  });
});

test("the destination's own query and login win over the sender's", async () => {
  const verificationConfig = { type: "hmac", header: "Authorization" };
  const { api, destination, service, send, received } = await newForwarder(bot, {
    source: { verificationConfig },
  });
  const headers = { authorization: await sign(SECRET, "{}") };
  await send("{}", { headers });
  expect((await received(1)).headers).toMatchObject(headers);
  const url = `${service.url.replace("//", "//a:b@")}/hooks?team=ours`;
  await api.call("PATCH", `/destinations/${destination.id}`, { url });
  await send("{}", { headers, suffix: "?t%65am=theirs&n=1" });
  expect(await received(2)).toMatchObject({
    url: "/hooks?team=ours&n=1",
    headers: { authorization: `Basic ${btoa("a:b")}` },
  });
});

test("a batch is one request, however many of its events match, and why says so", async () => {
  const { api, admin, send, service, settled, received } = await newForwarder(bot, {
    source: { ...UNVERIFIED, deliveryIdPath: "id" },
    route: { filterConditions: [{ field: "n", operator: "greater_than", value: 0 }] },
  });
  const batch = '[{"id": 1, "n": 0}, {"id": 2, "n": 1.0}, {"id": 3, "n": 2}]';
  await send('[{"id": 8, "n": 0}, {"id": 9, "n": 0}]');
  await send(batch);
  await send(batch);
  const [carrier, other, ...rest] = await settled();
  expect([carrier?.status, other?.status, rest]).toEqual(["sent", "cancelled", []]);
  expect(service.bodies()).toEqual([batch]);
  expect((await admin.run("why", { event: other!.eventId })).text).toContain(
    "passed on whole and only once",
  );
  await api.call("POST", `/events/${other!.eventId}/replay`, {});
  expect((await received(2)).body).toBe(batch);

  const manyCommits = JSON.stringify(range(2000, 100).map((id) => ({ id, n: id % 3 })));
  await send(manyCommits);
  await settled();
  expect(service.bodies()).toEqual([batch, batch, manyCommits]);
});

test.each(["a/long secret+with=signs", "s3cr"])(
  "the token %s is passed on from nowhere",
  async (secret) => {
    const { send, received } = await newForwarder(bot, { source: { ...BY_TOKEN, secret } });
    const escaped = encodeURIComponent(secret);
    const requests: Parameters<typeof send>[1][] = [
      { suffix: `/${escaped}?a=1`, headers: { "x-original-uri": `/hub/${escaped}?a=1` } },
      { suffix: `?token=${escaped}&a=1&copy=${escaped.replace("%20", "+")}` },
      { suffix: "?a=1", headers: { "x-door": secret, "x-signature": secret } },
      { suffix: "?a=1", headers: { authorization: `Basic ${btoa(`user:${secret}`)}` } },
    ];
    for (const [index, sending] of requests.entries()) {
      expect(await send("{}", sending)).toBe(200);
      const { url, headers } = await received(index + 1);
      expect([url, Object.keys(headers).sort().join()]).toEqual([
        "/hooks?a=1",
        "connection,content-length,host,idempotency-key,user-agent,x-relay-event",
      ]);
    }
  },
);

test("CFTools' signature is not passed on, even by a source that does not check it", async () => {
  for (const source of [{ provider: "cftools" }, UNVERIFIED]) {
    const forwarder = await newForwarder(bot, { source });
    const signature = hash("sha256", `one${SECRET}`);
    const event = { "x-hephaistos-event": "user.join", "x-hephaistos-delivery": "one" };
    await forwarder.send("{ }", { headers: { ...event, "x-hephaistos-signature": signature } });
    const { headers, body } = await forwarder.received(1);
    expect([headers, body]).toMatchObject([event, "{ }"]);
    expect(JSON.stringify(headers)).not.toContain(signature);
  }
});

test.each([
  ["gitea", "long<secret>", '{"secret": "long\\u003csecret\\u003e"}'],
  ["gitea", "s3cr", '{"secret": "s3cr"}'],
  ["kofi", "a/ko-fi/token", 'data=%7B"verification_token"%3A"a%5C%2Fko-fi%2Ftoken"%7D'],
])("a body in which %s has the secret %s is not passed on", async (provider, secret, body) => {
  const { send, settled, service } = await newForwarder(bot, { source: { provider, secret } });
  const headers = {
    "content-type": provider === "kofi" ? "application/x-www-form-urlencoded" : "application/json",
    "x-gitea-signature": (await sign(secret, body)).slice("sha256=".length),
  };
  expect(await send(body, { headers })).toBe(200);
  expect(await settled()).toMatchObject([
    { status: "failed", error: expect.stringContaining("secret in its body") },
  ]);
  expect(service.requests).toEqual([]);
});

test("a route from Ko-fi to a passthrough destination is refused", async () => {
  const { api, source, route } = await newForwarder(bot, { source: { provider: "kofi" } });
  const { status, body } = await api.call("PATCH", `/routes/${route.id}`, { sourceId: source.id });
  expect([status, body.message]).toEqual([400, expect.stringContaining("in every body")]);
});

test("an upload to a Discord source keeps its files, and an edit is not passed on", async () => {
  const { source, received, settled } = await newForwarder(bot, {
    source: { provider: "discord" },
  });
  const form = new FormData();
  form.append("content", "log");
  form.append("files[0]", new Blob([randomBytes(2000)]), "a.bin");
  const upload = new Request(`${source.ingestUrl}/${SECRET}?wait=true`, {
    method: "POST",
    body: form,
  });
  const sent = Buffer.from(await upload.clone().arrayBuffer());
  const { id } = (await (await fetch(upload)).json()) as { id: string };
  expect((await received(1)).bytes.equals(sent)).toBe(true);
  await fetch(`${source.ingestUrl}/${SECRET}/messages/${id}`, {
    method: "PATCH",
    body: '{"content": "edited"}',
  });
  expect((await settled())[1]?.error).toContain("edits or deletes an earlier message");
});

test("an event from before passthrough fails with a remedy that works", async () => {
  const { api, admin, destination, send, connect, settled, received } = await newForwarder(bot, {
    type: "tunnel",
    source: UNVERIFIED,
    destination: { passthrough: false },
  });
  const turn = (passthrough: boolean) =>
    api.call("PATCH", `/destinations/${destination.id}`, { passthrough });
  await send('{ "n": 1 }');
  await turn(true);
  await send('{ "n": 2 }');
  connect();
  const [old] = await settled();
  expect((await received(1)).body).toBe('{ "n": 2 }');
  expect((await admin.run("why", { event: old!.eventId })).text).toContain("was not kept");
  await turn(false);
  await api.call("POST", "/deliveries/replay", {});
  expect((await received(2)).body).toBe('{"n":1}');
});

test("a transform and passthrough are refused in either order, but can be swapped at once", async () => {
  const { api, destination, route } = await newForwarder(bot);
  const transform = await api.create("transforms", { name: "same", code: CODE });
  const addTransform = () =>
    api.call("PATCH", `/routes/${route.id}`, { transformId: transform.id });
  const turn = (passthrough: boolean) =>
    api.call("PATCH", `/destinations/${destination.id}`, { passthrough });
  const refusal = { status: 400, body: { message: expect.stringContaining("Remove one") } };
  const exported = (await api.get("/export")).yaml;
  expect(exported).toContain("passthrough: true");

  expect(await addTransform()).toMatchObject(refusal);
  await turn(false);
  expect((await addTransform()).status).toBe(200);
  expect(await turn(true)).toMatchObject(refusal);
  const files = [{ name: "before.yaml", text: exported }];
  expect(await api.call("POST", "/apply", { files })).toMatchObject({ status: 200 });
  expect((await api.get(`/destinations/${destination.id}`)).passthrough).toBe(true);
});
