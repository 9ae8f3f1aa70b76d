import { connect } from "node:net";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Draft } from "../src/config/resources/draft.js";
import { rotateSecret } from "../src/config/resources/rotate-secret.js";
import { Backlog } from "../src/ingest/backlog.js";
import { whyUnverified } from "../src/ingest/verify.js";
import { emptyWorkspace } from "../src/model/config/workspace.js";
import { cftools } from "../src/providers/cftools/index.js";
import { readSettings } from "../src/settings/settings.js";
import { cftoolsHeaders, kill, SECRET } from "./support/cftools.js";
import { newFeed, range, sharedBot, victimsIn } from "./support/harness.js";

const bot = await sharedBot({ env: { MAX_BODY: "100kb", TRUST_PROXY: "loopback" } });
const refusal = (status: number, words: string) => ({
  status,
  body: { message: expect.stringContaining(words) },
});
const nested = (depth: number) => `${'{"a":'.repeat(depth)}1${"}".repeat(depth)}`;

function rawExchange(url: string, text: string): Promise<string> {
  const socket = connect(Number(new URL(url).port), "127.0.0.1");
  socket.write(text);
  return socket.toArray().then((chunks) => chunks.join(""));
}

test("names the limit that a body breaks", async () => {
  const { send } = await newFeed(bot);
  const huge = JSON.stringify(kill({ padding: "x".repeat(200_000) }));
  const gzip = { headers: { "content-encoding": "gzip" } };
  expect(await send("player.kill", huge)).toMatchObject(refusal(413, "MAX_BODY"));
  expect(await send("player.kill", gzipSync(huge), gzip)).toMatchObject(refusal(413, "MAX_BODY"));
  expect(await send("player.kill", "plain", gzip)).toMatchObject(refusal(400, "not valid gzip"));
  expect(await send("player.kill", nested(65))).toMatchObject(refusal(400, "deeper than 64"));
  expect((await send("player.kill", nested(64))).status).toBe(204);
  expect(await send("player.kill", "{oops")).toMatchObject(refusal(400, "not valid JSON"));
});

test("takes JSON with a byte-order mark, in UTF-16, compressed or under the wrong content type", async () => {
  const { send, channel } = await newFeed(bot);
  const body = (n: number) => JSON.stringify(kill({ victim: `v${n}` }));
  await send("player.kill", `\ufeff${body(0)}`);
  await send("player.kill", Buffer.from(`\ufeff${body(1)}`, "utf16le"));
  await send("player.kill", gzipSync(body(2)), { headers: { "content-encoding": "gzip" } });
  await send("player.kill", body(3), {
    headers: { "content-type": "application/x-www-form-urlencoded" },
  });
  await expect.poll(() => victimsIn(channel)).toEqual(range(4));
});

test("sends a slow sender away with 408", async () => {
  const { url } = await newFeed(bot);
  const head = `POST ${new URL(url).pathname} HTTP/1.1\r\nhost: relay\r\n`;
  const [headers, body] = await Promise.all([
    rawExchange(url, head),
    rawExchange(url, `${head}content-length: 9\r\n\r\n{`),
  ]);
  expect(headers).toMatch(/^HTTP\/1.1 408.*headers must arrive within 10 seconds/s);
  expect(body).toMatch(/^HTTP\/1.1 408.*body must arrive within 15 seconds/s);
});

test("lets a refused upload finish before it closes, so that a proxy gets the reason", async () => {
  const size = 20_000_000;
  const socket = connect(Number(new URL(bot.relay.url).port), "127.0.0.1");
  socket.write(`POST /ingest/local/none HTTP/1.0\r\ncontent-length: ${size}\r\n\r\n`);
  const uploaded = new Promise((resolve) => socket.write(Buffer.alloc(size), resolve));
  expect((await socket.toArray()).join("")).toContain("No source has this URL");
  expect(await uploaded).toBeFalsy();
});

test("limits failed authentication, and still lets the correct sender in", async () => {
  const { send, admin } = await newFeed(bot);
  const statuses: number[] = [];
  for (const _ of range(32))
    statuses.push((await send("player.kill", kill(), { secret: "wrong" })).status);
  expect(statuses).toEqual([...Array(30).fill(401), 429, 429]);
  expect((await admin.run("status")).text).toContain("does not match this source's secret");
  expect((await send("player.kill", kill())).status).toBe(204);
});

test("a source may set a rate, which strangers cannot use up", async () => {
  const { send, admin } = await newFeed(bot);
  await admin.run("source edit", { source: "dayz", rate: 2 });
  await send("player.kill", kill(), { secret: "wrong" });
  for (const _ of range(2)) expect((await send("player.kill", kill())).status).toBe(204);
  const third = await send("player.kill", kill());
  expect(third).toMatchObject(refusal(429, "2 requests a minute"));
  expect(Number(third.headers.get("retry-after"))).toBeGreaterThan(0);
});

test("a source may allow and deny address ranges", async () => {
  const { send, admin } = await newFeed(bot);
  const from = async (address: string) =>
    (await send("player.kill", kill(), { headers: { "x-forwarded-for": address } })).status;
  expect((await admin.run("source edit", { source: "dayz", allow: "10.0.0/8" })).text).toContain(
    "not an address range",
  );
  await admin.run("source edit", {
    source: "dayz",
    allow: "203.0.113.0/24, 2001:db8::/32",
    deny: "203.0.113.9",
  });
  const addresses = [
    "203.0.113.8",
    "::ffff:203.0.113.8",
    "2001:db8::1",
    "203.0.113.9",
    "198.51.100.1",
  ];
  expect(await Promise.all(addresses.map(from))).toEqual([204, 204, 204, 403, 403]);
  await admin.run("source edit", { source: "dayz", allow: "none" });
  expect(await from("198.51.100.1")).toBe(204);
});

test("after a rotation both secrets work, until a secret is entered outright", async () => {
  const { send, admin } = await newFeed(bot);
  const statuses = () =>
    Promise.all(
      [SECRET, "new"].map(async (secret) => (await send("user.join", {}, { secret })).status),
    );
  await (await admin.run("source rotate", { source: "dayz" })).submit({ secret: "new" });
  expect(await statuses()).toEqual([204, 204]);
  await (await admin.run("source secret", { source: "dayz" })).submit({ secret: "new" });
  expect(await statuses()).toEqual([401, 204]);
});

test("the old secret is good for 24 hours", () => {
  const draft = new Draft(emptyWorkspace("local"), readSettings({}));
  const source = rotateSecret(
    draft,
    draft.create("sources", { name: "a", provider: "cftools", secret: SECRET }).id,
  );
  const after = (hours: number) =>
    whyUnverified(cftools, source, {
      method: "POST",
      url: "",
      headers: cftoolsHeaders("user.join"),
      body: Buffer.alloc(0),
      receivedAt: Date.now() + hours * 3_600_000,
    });
  expect(after(23.9)).toBeUndefined();
  expect(after(24.1)).toContain("does not match");
});

test("a workspace holds 500 filters", () => {
  const draft = new Draft(emptyWorkspace("local"), readSettings({}));
  for (const n of range(500)) draft.create("filters", { name: `f${n}` });
  expect(() => draft.create("filters", { name: "more" })).toThrow("at most 500 filters");
});

test("a backlog of a million closes that workspace alone, until it drains", async () => {
  const pending: Record<string, number> = { full: 1_000_000, other: 999_999 };
  const backlog = new Backlog(async (workspaceId) => pending[workspaceId]!);
  await expect(backlog.requireCapacity("full")).rejects.toMatchObject({
    code: "UNAVAILABLE",
    message: expect.stringContaining("1,000,000"),
  });
  await expect(backlog.requireCapacity("other")).resolves.toBeUndefined();
  pending.full = 5;
  await expect.poll(() => backlog.requireCapacity("full").then(() => "open")).toBe("open");
});
