import { once } from "node:events";
import { connect } from "node:net";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { newApiGuild, receiver, sendSigned } from "./support/api.js";
import { kill } from "./support/cftools.js";
import {
  embedsIn,
  linesIn,
  newFeed,
  newGuild,
  range,
  sharedBot,
  victimsIn,
} from "./support/harness.js";

// That others are not held up meanwhile is a matter of time, and so of the benchmark.
const bot = await sharedBot({ env: { ALLOW_PRIVATE_DESTINATIONS: "127.0.0.1" } });
const STEAM_ID = "76561198012345679";

test("matches, counts, shows and explains an event of megabytes like any other", async () => {
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("filter create", { name: "f", channel });
  await admin.run("rule add", {
    filter: "f",
    field: "payload.log",
    operator: "matches",
    value: "ne+dle \\d+$",
  });
  await admin.run("style text", { filter: "f", text: "{{ payload.steam }} {{ vf_event_count }}" });
  const big = (ending: string) =>
    `{"log":"${"hay ".repeat(500_000)}${ending}","steam":${STEAM_ID}}`;
  for (const ending of ["needle 7", "needle"])
    expect((await send("user.join", big(ending))).status).toBe(204);

  await expect.poll(() => linesIn(channel)).toEqual([`${STEAM_ID} 1`]);
  expect((await admin.run("why")).text).toContain("does not match");
  const added = await admin.run("rule add", {
    filter: "f",
    field: "payload.steam",
    operator: "exists",
  });
  expect(added.text).toContain("1 of the last 2");
});

test("names the limit when rules would take too long on one event, and takes the next", async () => {
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("filter create", { name: "f", channel });
  for (const count of range(8, 900)) {
    await admin.run("rule add", {
      filter: "f",
      field: "payload.text",
      operator: "matches",
      value: `[ab]*a[ab]{${count}}$`,
    });
  }
  const noise = range(4_000_000)
    .map((n) => "ab"[Math.imul(n, n + 0x9e3779b1) >>> 31])
    .join("");
  expect(await send("user.join", { text: noise })).toMatchObject({
    status: 413,
    body: { message: expect.stringContaining("exceeded the limit of 5 seconds") },
  });
  expect((await admin.run("status")).text).toContain("exceeded the limit of 5 seconds");
  await send("user.join", { text: "a".repeat(2000) });
  await channel.waitForMessages(1);
});

test("names the limit on a body's parts", async () => {
  const { send } = await newFeed(bot);
  expect(await send("user.join", `{"a":[${"{},".repeat(600_000)}${STEAM_ID}]}`)).toMatchObject({
    status: 413,
    body: { message: expect.stringContaining("500,000 objects, lists and fields") },
  });
});

test("a template that is too heavy for the main thread still renders, and an endless one falls back", async () => {
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("filter create", { name: "f", channel });
  const text =
    "{% for a in (1..distance) %}{% for b in (1..distance) %}{% endfor %}{% endfor %}{{ (1..30000) | last }}";
  await admin.run("style text", { filter: "f", text });
  for (const distance of [2, 100_000]) await send("player.kill", kill({ distance }));
  await expect
    .poll(() => embedsIn(channel))
    .toMatchObject([
      { description: "30000" },
      { footer: { text: expect.stringContaining("template failed") } },
    ]);
});

test("takes 5,000 events in one request, in order, with one delivery each for thirty filters alike", async () => {
  const { api } = await newApiGuild(bot);
  const source = await api.create("sources", { name: "s" });
  const { id } = await api.create("destinations", { name: "d", url: (await receiver()).url });
  for (const n of range(30)) {
    const filter = await api.create("filters", { name: `f${n}`, delay: "1h" });
    await api.create("routes", { name: "r", filterId: filter.id, destinationIds: [id] });
  }
  expect(
    await sendSigned(
      source,
      range(5000).map((n) => ({ n })),
    ),
  ).toBe(200);
  expect((await api.get("/deliveries")).pagination.total).toBe(5000);
  const { data } = await api.get("/events?pageSize=100&page=17");
  expect(data.map(({ payload }: { payload: { n: number } }) => payload.n)).toEqual(
    range(100, 3300).reverse(),
  );
});

test("forwards large events whole to many destinations, and lists them", async () => {
  const { api } = await newApiGuild(bot);
  const source = await api.create("sources", { name: "s" });
  const { url, bodies } = await receiver();
  const destinationIds: string[] = [];
  for (const n of range(4))
    destinationIds.push((await api.create("destinations", { name: `d${n}`, url })).id);
  await api.create("routes", { name: "r", destinationIds });
  const sent = range(4).map((n) => `{"n":${n},"id":${STEAM_ID},"text":"${"é".repeat(1_500_000)}"}`);
  expect(await Promise.all(sent.map((body) => sendSigned(source, body)))).toEqual([
    200, 200, 200, 200,
  ]);

  await expect.poll(() => bodies().length).toBe(16);
  expect(sent.map((body) => bodies().filter((each) => each === body).length)).toEqual([4, 4, 4, 4]);
  const { text, body } = await api.call("GET", "/events");
  expect([body.data.length, sent.every((each) => text.includes(each))]).toEqual([4, true]);
});

test("strangers' stalled and packed bodies keep neither a small event nor a large one out", async () => {
  const { url, channel, send } = await newFeed(bot);
  const { port, pathname } = new URL(url);
  const sockets = range(100).map(() => connect(Number(port), "127.0.0.1").on("error", () => {}));
  for (const [n, socket] of sockets.entries()) {
    socket.write(
      `POST ${pathname} HTTP/1.1\r\nhost: relay\r\ncontent-length: 5000000\r\n\r\n${"x".repeat(n === 0 ? 100_000 : 100)}`,
    );
  }
  const bomb = gzipSync("0".repeat(5_000_000));
  const bombs = range(5).map(() =>
    send("player.kill", bomb, { secret: "wrong", headers: { "content-encoding": "gzip" } }),
  );
  expect((await send("player.kill", kill({ victim: "v0" }))).status).toBe(204);
  expect(
    (await send("player.kill", kill({ victim: "v1", padding: "x".repeat(3_000_000) }))).status,
  ).toBe(204);

  expect(String(await once(sockets[0]!, "data"))).toMatch(/408.*64 KB a second/s);
  expect((await Promise.all(bombs)).map(({ status }) => status)).toEqual(Array(5).fill(401));
  await expect.poll(() => victimsIn(channel)).toEqual([0, 1]);
  for (const socket of sockets) socket.destroy();
});
