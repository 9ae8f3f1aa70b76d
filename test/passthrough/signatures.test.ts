import { createHmac } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { expect, test } from "vitest";
import { PROVIDERS } from "../../src/providers/registry.js";
import { sharedBot } from "../support/harness.js";
import { newForwarder, passesStripe, SECRET, stripeHeaders, UNVERIFIED } from "./forwarder.js";

const bot = await sharedBot({ env: { ALLOW_PRIVATE_DESTINATIONS: "127.0.0.1" } });
const STRIPE = { provider: "stripe" };
const BODY =
  '{\n  "id": "evt_1",\n  "object": "event",\n  "type": "charge.succeeded",\n  "n": 1.50\n}';
const NEXT_SECRET = "whsec_dGhlIG5leHQgc2VjcmV0IG9mIGl0";

test("Stripe's verifier accepts a retry through a tunnel, which is signed at its own time", async () => {
  const { send, connect, received, service } = await newForwarder(bot, {
    type: "tunnel",
    source: STRIPE,
    answer: (response, count) => count === 1 && response.writeHead(503, { "retry-after": "2" }),
  });
  await send(BODY, { headers: stripeHeaders(BODY) });
  connect();
  await received(2);
  const { requests } = service;
  expect(requests.map((each) => [each.body, passesStripe(each)])).toEqual([
    [BODY, true],
    [BODY, true],
  ]);
  expect(new Set(requests.map(({ headers }) => headers["stripe-signature"])).size).toBe(2);
});

test("a replay is signed with the secrets of its time, while the scheme is the same", async () => {
  const { api, source, send, received, settled } = await newForwarder(bot, { source: STRIPE });
  const headers = stripeHeaders(BODY);
  await send(BODY, { headers });
  let count = 1;
  async function replayAfter(method: string, suffix: string, change?: object) {
    const [delivery] = await settled();
    expect((await api.call(method, `/sources/${source.id}${suffix}`, change)).status).toBe(200);
    await api.call("POST", `/deliveries/${delivery!.id}/replay`, {});
    return received(++count);
  }
  const secrets = [SECRET, NEXT_SECRET, "whsec_third"];

  const rotated = await replayAfter("POST", "/rotate", { secret: NEXT_SECRET });
  expect(secrets.map((secret) => passesStripe(rotated, secret))).toEqual([true, true, false]);
  const replaced = await replayAfter("PATCH", "", { secret: "whsec_third" });
  expect(secrets.map((secret) => passesStripe(replaced, secret))).toEqual([false, false, true]);
  const moved = await replayAfter("PATCH", "", { provider: "paddle" });
  expect(moved.headers).toMatchObject(headers);
  expect(moved.headers["paddle-signature"]).toBeUndefined();
  const unchecked = await replayAfter("PATCH", "", { ...STRIPE, ...UNVERIFIED });
  expect(unchecked.headers).toMatchObject(headers);
});

test("a request that was not verified is not signed, even once its source verifies", async () => {
  const { api, source, send, connect, received } = await newForwarder(bot, {
    type: "tunnel",
    source: { ...STRIPE, ...UNVERIFIED },
  });
  const headers = stripeHeaders(BODY, "a guess", 0);
  await send(BODY, { headers });
  await api.call("PATCH", `/sources/${source.id}`, { verificationConfig: null });
  connect();
  expect((await received(1)).headers).toMatchObject(headers);
});

test("a request that passed by its token is not signed, whichever headers it has", async () => {
  const { api, source, send, connect, received } = await newForwarder(bot, {
    type: "tunnel",
    source: { provider: "gitlab", secret: "a plain token" },
  });
  const forged = { "webhook-id": "1", "webhook-timestamp": "1", "webhook-signature": "v1,AAAA" };
  await send("{}", { headers: { ...forged, "x-gitlab-token": "a plain token" } });
  await api.call("PATCH", `/sources/${source.id}`, { secret: SECRET });
  connect();
  const { headers } = await received(1);
  expect([headers, headers["x-gitlab-token"]]).toMatchObject([forged, undefined]);
});

test("tests and schedules arrive as JSON, without the source's signature", async () => {
  const { api, source, destination, send, received, service } = await newForwarder(bot, {
    source: STRIPE,
  });
  await api.call("POST", `/sources/${source.id}/test`, {});
  await send(BODY, { headers: { ...stripeHeaders(BODY), "x-relay-test": "true" } });
  await received(2);
  const tick = { name: "tick", cronExpression: "* * * * * *", destinationId: destination.id };
  await api.create("schedules", tick);
  await expect.poll(() => service.requests.length).toBeGreaterThan(2);
  const seen = service.requests.slice(0, 3).map(({ headers }) => headers);
  expect(seen.map((headers) => [headers["x-relay-test"], headers["stripe-signature"]])).toEqual([
    ["true", undefined],
    ["true", undefined],
    [undefined, undefined],
  ]);
});

test.each(["webhook", "svix"])("a %s-signature is renewed under its own id", async (brand) => {
  const { send, received } = await newForwarder(bot, { source: { provider: "clerk" } });
  const [webhook, then] = [new Webhook(SECRET), new Date(Date.now() - 200_000)];
  await send(BODY, {
    headers: {
      [`${brand}-id`]: "msg_1",
      [`${brand}-timestamp`]: String(Math.floor(then.getTime() / 1000)),
      [`${brand}-signature`]: webhook.sign("msg_1", then, BODY),
    },
  });
  const { headers } = await received(1);
  const signedAt = new Date(Number(headers[`${brand}-timestamp`]) * 1000);
  expect(signedAt.getTime()).toBeGreaterThan(then.getTime() + 100_000);
  expect(headers).toMatchObject({
    [`${brand}-id`]: "msg_1",
    [`${brand}-signature`]: webhook.sign("msg_1", signedAt, BODY),
  });
});

test.each([
  ["slack", "x-slack-signature", "x-slack-request-timestamp", "v0:", "v0="],
  ["grafana", "x-grafana-alerting-signature", "x-grafana-alerting-timestamp", "", ""],
])("%s's timestamp header is renewed with its signature", async (provider, ...names) => {
  const [header, timeHeader, signedPrefix, prefix] = names;
  const signedAt = (time: number) => ({
    [timeHeader]: String(time),
    [header]:
      prefix + createHmac("sha256", SECRET).update(`${signedPrefix}${time}:${BODY}`).digest("hex"),
  });
  const { send, received } = await newForwarder(bot, { source: { provider } });
  const then = Math.floor(Date.now() / 1000) - 200;
  await send(BODY, { headers: signedAt(then) });
  const { headers } = await received(1);
  expect(Number(headers[timeHeader])).toBeGreaterThan(then + 100);
  expect(headers).toMatchObject(signedAt(Number(headers[timeHeader])));
});

const SIGNING = PROVIDERS.filter(
  ({ name, scheme }) => /HMAC|^Standard/.test(scheme) && !["gitlab", "supabase"].includes(name),
);

test.each(SIGNING)("what $name signed still passes its scheme at the service", async (provider) => {
  const { source, send, received } = await newForwarder(bot, {
    source: { provider: provider.name },
  });
  const [type, url] = [provider.sampleType, source.ingestUrl];
  const event = { type, payload: provider.eventTypes[type]?.sample ?? {} };
  const signed = provider.sign(event, SECRET, { url, source });
  await send(signed.body, signed);
  const { bytes: body, headers } = await received(1);
  const request = { method: "POST", url, body, headers: headers as Record<string, string> };
  expect(provider.verify({ ...request, receivedAt: Date.now() }, SECRET, source)).toBeUndefined();
});

test("a failed answer that quotes the signature and the query is kept without them", async () => {
  const { send, settled, service } = await newForwarder(bot, {
    source: STRIPE,
    answer(response) {
      const { url, headers } = response.req;
      response.writeHead(400).write(`bad ${headers["stripe-signature"]} at ${url}`);
    },
  });
  await send(BODY, { headers: stripeHeaders(BODY), suffix: "?tenant=customer-4711" });
  const { error } = (await settled())[0]!;
  expect(error).toMatch(/Its answer: bad .* at .*tenant=/);
  const signature = String(service.requests[0]!.headers["stripe-signature"]);
  for (const secret of [signature.slice(-20), "4711"]) expect(error).not.toContain(secret);
});
