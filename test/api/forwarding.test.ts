import { Webhook } from "standardwebhooks";
import { describe, expect, test } from "vitest";
import { HttpPoster } from "../../src/delivery/senders/http/poster.js";
import { OutboundGuard } from "../../src/model/outbound/outbound-guard.js";
import { newApiGuild, receiver, sendSigned } from "../support/api.js";
import { linesIn, range, sharedBot } from "../support/harness.js";

const bot = await sharedBot({ env: { ALLOW_PRIVATE_DESTINATIONS: "127.0.0.1/32" } });

async function forward(destination: object, code?: string, filter?: object) {
  const { api, guild } = await newApiGuild(bot);
  const source = await api.create("sources", { name: "s" });
  const transformId = code && (await api.create("transforms", { name: "t", code })).id;
  const filterId = filter && (await api.create("filters", { name: "f", ...filter })).id;
  const destinationId = (await api.create("destinations", { name: "d", ...destination })).id;
  await api.create("routes", { name: "r", transformId, filterId, destinationIds: [destinationId] });
  return {
    api,
    guild,
    transformId,
    destinationId,
    send: (payload: object | string) => sendSigned(source, payload),
  };
}

describe("an HTTP destination", () => {
  test("gets the payload with every digit, under its method, headers, credentials and signature", async () => {
    const { url, requests } = await receiver();
    const signingSecret = `whsec_${Buffer.from("a key of some length").toString("base64")}`;
    const { send, api, destinationId } = await forward({
      url: `${url}/in?token=1`,
      method: "put",
      headers: { "X-Token": "t" },
      authType: "basic",
      authSecret: "u:p",
      signingSecret,
    });
    await api.call("PATCH", `/destinations/${destinationId}`, {
      name: "renamed, with its secrets kept",
    });
    await send('{"id":76561198012345679}');
    await expect
      .poll(() => requests)
      .toMatchObject([
        {
          method: "PUT",
          url: "/in?token=1",
          body: '{"id":76561198012345679}',
          headers: { "x-token": "t", authorization: "Basic dTpw" },
        },
      ]);
    expect(
      new Webhook(signingSecret).verify(
        requests[0]!.body,
        requests[0]!.headers as Record<string, string>,
      ),
    ).toHaveProperty("id");
  });

  test("of megabytes states its length, and its signature fits", async () => {
    const { url, requests } = await receiver();
    const signingSecret = `whsec_${Buffer.from("a secret of twenty-four b").toString("base64")}`;
    const { send } = await forward({ url, signingSecret });
    const payload = { text: "Grüße 🔥".repeat(100_000) };
    await send(payload);
    await expect.poll(() => requests.length).toBe(1);
    const { body, headers } = requests[0]!;
    expect(headers["content-length"]).toBe(String(Buffer.byteLength(JSON.stringify(payload))));
    expect(new Webhook(signingSecret).verify(body, headers as Record<string, string>)).toEqual(
      payload,
    );
  });

  test("is retried in order, no sooner than Retry-After says, under the same id", async () => {
    const { url, requests, bodies } = await receiver(
      (response, count) => count === 1 && response.writeHead(503, { "retry-after": "2" }),
    );
    const { send } = await forward({ url });
    for (const n of range(2)) await send({ n });
    await expect.poll(bodies).toEqual(['{"n":0}', '{"n":0}', '{"n":1}']);
    expect(requests[1]!.at - requests[0]!.at).toBeGreaterThan(1990);
    expect(requests[1]!.headers["idempotency-key"]).toBe(requests[0]!.headers["idempotency-key"]);
  });

  test("is tried at once under a new URL, and a replay takes a transform that was added since", async () => {
    const busy = await receiver((response) => response.writeHead(503, { "retry-after": "3600" }));
    const picky = await receiver((response, count) => count === 1 && response.writeHead(400));
    const { send, api, destinationId } = await forward({ url: busy.url });
    await send({ type: "a b" });
    await expect.poll(async () => (await api.get("/deliveries")).data[0].error).toContain("503");
    await api.call("PATCH", `/destinations/${destinationId}`, { url: picky.url });
    await expect.poll(async () => (await api.get("/deliveries")).data[0].status).toBe("failed");

    const { id: transformId } = await api.create("transforms", {
      name: "t",
      code: "const transform = (p) => ({ text: p.type })",
    });
    await api.call("PATCH", `/routes/${(await api.get("/routes")).data[0].id}`, { transformId });
    await api.call("POST", "/deliveries/replay");
    await expect
      .poll(() => picky.requests[1])
      .toMatchObject({ body: '{"text":"a b"}', headers: { "x-relay-event": "a%20b" } });
  });

  test("is not followed to where it redirects", async () => {
    const elsewhere = await receiver();
    const { url } = await receiver((response) =>
      response.writeHead(307, { location: elsewhere.url }),
    );
    const { send, api } = await forward({ url });
    await send({});
    await expect
      .poll(async () => (await api.get("/deliveries?status=failed")).data[0]?.error)
      .toContain("Redirects are not followed");
    expect(elsewhere.requests).toEqual([]);
  });
});

describe("the guard", () => {
  test("judges the address that a name resolves to, when connecting", async () => {
    const { port, requests } = await receiver();
    const resolve = async () => [{ address: "127.0.0.1", family: 4 }];
    const post = (allowed: string[]) =>
      new HttpPoster(new OutboundGuard(allowed), resolve).post("local", {
        url: `http://looks-public.test:${port}/`,
        method: "POST",
        headers: {},
        body: "",
      });
    expect(await post([])).toMatchObject({
      kind: "paused",
      reason: expect.stringContaining("127.0.0.1 is not a public address"),
    });
    expect(requests).toEqual([]);
    expect(await post(["127.0.0.0/8"])).toMatchObject({ kind: "sent" });
  });

  // These are only judged as text. Nothing connects to them.
  test.each([
    "localhost",
    "a.localhost.",
    "127.1",
    "0x7f000001",
    "0.0.0.0",
    "[::1]",
    "[::ffff:127.0.0.1]",
    "[::7f00:1]",
    "[64:ff9b::7f00:1]",
    "10.0.0.1",
    "100.64.0.1",
    "169.254.0.1",
    "[fd00::1]",
  ])("refuses the host %s", (host) =>
    expect(new OutboundGuard([]).whyUrlBlocked(`http://${host}/`)).toContain(
      "not a public address",
    ),
  );

  test.each(["example.com", "93.184.216.34", "[2606:2800::1]"])("lets the host %s pass", (host) => {
    expect(new OutboundGuard([]).whyUrlBlocked(`https://${host}/`)).toBeUndefined();
  });
});

describe("a transform", () => {
  test("runs after the filter, and its result is what the template gets", async () => {
    const channel = bot.discord.addGuild().general;
    const { send } = await forward(
      { type: "discord-webhook", url: channel.addWebhook().url },
      "function transform(p) { return { who: p.user.toUpperCase(), id: p.id } }",
      {
        conditions: [{ field: "user", operator: "equals", value: "a_b" }],
        style: { text: "{{ who }} {{ id }}" },
      },
    );
    for (const user of ["other", "a_b"]) await send(`{"user":"${user}","id":76561198012345679}`);
    await expect.poll(() => linesIn(channel)).toEqual(["A\\_B 76561198012345679"]);
  });

  test("that fails loses nothing, and holds up nothing behind it", async () => {
    const { url, bodies } = await receiver();
    const { send, api, transformId } = await forward(
      { url },
      "function transform(p) {\n return { text: p.user.name } }",
    );
    await send({ user: null });
    await send({ user: { name: "Ada" } });
    await expect.poll(bodies).toEqual(['{"text":"Ada"}']);
    const [failed] = (await api.get("/deliveries?status=failed")).data;
    expect(failed.error).toMatch(/"t" failed. TypeError.*\(line 2\)/);

    await api.call("PATCH", `/transforms/${transformId}`, {
      code: "function transform(p) { return { text: p.user?.name ?? 'nobody' } }",
    });
    await api.call("POST", `/deliveries/${failed.id}/replay`);
    await expect.poll(bodies).toEqual(['{"text":"Ada"}', '{"text":"nobody"}']);
  });

  test("that never ends stalls neither intake nor another workspace's", async () => {
    const [slow, quick] = [await receiver(), await receiver()];
    const stuck = await forward({ url: slow.url }, "function transform() { for (;;); }");
    const other = await forward({ url: quick.url }, "function transform(p) { return p }");
    for (const _ of range(8)) expect(await stuck.send({})).toBeLessThan(300);
    await other.send({ n: 1 });
    await expect.poll(quick.bodies).toEqual(['{"n":1}']);
    expect((await stuck.api.get("/deliveries?status=pending")).data).not.toEqual([]);
  });

  test.each([
    ["for (;;);", "longer than 1000 ms"],
    ["return /^(a+)+$/.test('a'.repeat(60) + '!')", "longer than 1000 ms"],
    ["const all = []; for (;;) all.push(new Uint8Array(4e6))", "memory"],
    ["return transform()", "recurses too deeply"],
    ["return 'x'.repeat(2e6)", "larger than 1 MB"],
    ["return", "returned nothing"],
    ["throw { code: 1 }", "{ code: 1 }"],
    ["return import('node:fs')", "cannot be async"],
    ["return require('node:fs')", "'require' is not defined"],
    ["return ({}).constructor.constructor('return process')()", "'process' is not defined"],
  ])("is stopped in: %s", async (body, error) => {
    const { api } = await newApiGuild(bot);
    const run = async (code: string) =>
      (await api.call("POST", "/transforms/test", { code, payload: {} })).body;
    expect(await run(`function transform() { ${body} }`)).toEqual({
      success: false,
      error: expect.stringContaining(error),
    });
    const counter = "function transform() { return globalThis.runs = (globalThis.runs ?? 0) + 1 }";
    expect([await run(counter), await run(counter)]).toMatchObject([{ output: 1 }, { output: 1 }]);
  });
});
