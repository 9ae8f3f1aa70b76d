import { once } from "node:events";
import { readdir, readlink } from "node:fs/promises";
import { createServer, IncomingMessage, ServerResponse } from "node:http";
import { connect, Socket } from "node:net";
import { join } from "node:path";
import { Duplex, PassThrough } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import express from "express";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { ChunkJoiner } from "../src/http/hardening/chunk-joiner.js";
import { ConnectionReader } from "../src/http/hardening/connection-reader.js";
import { httpMessageClasses } from "../src/http/hardening/http-message-classes.js";
import { streamJson } from "../src/http/responses/stream-json.js";
import { newFeed, range, sharedBot, victimsIn } from "./support/harness.js";
import { rawKill } from "./support/raw-http.js";

const bot = await sharedBot();

function open(url: string) {
  const socket = connect(Number(new URL(url).port), "127.0.0.1");
  onTestFinished(() => void socket.destroy());
  let text = "";
  socket.on("data", (bytes) => {
    text += bytes;
  });
  const statuses = () => [...text.matchAll(/HTTP\/1.1 (\d+)/g)].map(([, status]) => Number(status));
  return { socket, statuses };
}

/** Node's own server on a connection in memory. It answers nothing by itself. */
function slowServer() {
  const [heard, bodies]: [ServerResponse[], Promise<string>[]] = [[], []];
  const server = createServer(httpMessageClasses(express()), (request, response) => {
    heard.push(response);
    bodies.push(request.toArray().then((chunks) => chunks.join("")));
  });
  const connection = new Duplex({ read() {}, write: (_bytes, _encoding, done) => done() });
  server.on("connection", ConnectionReader.attach).emit("connection", connection);
  return { connection, heard, bodies };
}

const inOrder = (numbers: number[]) => numbers.sort((a, b) => a - b);

test("posts 200 kills that were sent on one connection without waiting", async () => {
  const { url, channel } = await newFeed(bot);
  const { socket, statuses } = open(url);
  const kills = range(200).map((victim) => rawKill(url, victim, { padding: (victim % 9) * 9000 }));
  socket.write(kills.join(""));
  await expect.poll(statuses).toEqual(Array(200).fill(204));
  await expect.poll(() => inOrder(victimsIn(channel))).toEqual(range(200));
});

test("reads only 32 requests ahead of its answers, however they are cut into packets", async () => {
  const body = "\r\n\r\n".repeat(5);
  const requests = [
    "GET / HTTP/1.1\r\nhost: a\r\n\r\n",
    `POST / HTTP/1.1\r\nhost: a\r\ncontent-length: 20\r\n\r\n${body}`,
    `POST / HTTP/1.1\r\nhost: a\r\ntransfer-encoding: chunked\r\n\r\n14\r\n${body}\r\n0\r\n\r\n`,
  ];
  const texts = fc.array(fc.constantFrom(...requests), { minLength: 40, maxLength: 80 });
  const property = fc.asyncProperty(
    texts,
    fc.integer({ min: 1, max: 3000 }),
    async (sent, size) => {
      const { connection, heard, bodies } = slowServer();
      const text = sent.join("");
      for (let start = 0; start < text.length; start += size)
        connection.push(text.slice(start, start + size));
      await vi.waitUntil(() => bodies.length >= 32, { interval: 1 });
      for (const _ of range(5)) await nextTurn();
      expect(heard).toHaveLength(32);
      for (const index of sent.keys())
        (await vi.waitUntil(() => heard[index], { interval: 1 })).end();
      expect(await Promise.all(bodies)).toEqual(
        sent.map((request) => (request.startsWith("GET") ? "" : body)),
      );
    },
  );
  await fc.assert(property, { seed: 32, numRuns: 25 });
});

test("parses a small request before the rest of a megabyte that came first", async () => {
  const parsed: [string, number][] = [];
  const arrive = (name: string, text: string) => {
    const socket = new PassThrough().on("data", ({ length }) => parsed.push([name, length]));
    ConnectionReader.attach(socket);
    socket.write(text);
  };
  arrive("large", "a".repeat(1024 * 1024));
  arrive("small", "GET / HTTP/1.1\r\n\r\n");
  const sizes = () => parsed.flatMap(([name, size]) => (name === "large" ? size : []));
  await expect.poll(() => sizes().reduce((sum, size) => sum + size, 0)).toBe(1024 * 1024);
  expect(parsed.findIndex(([name]) => name === "small")).toBe(1);
  expect(Math.max(...sizes())).toBe(16 * 1024);
});

test("posts a kill that comes in one-letter chunks, and takes the next on its connection", async () => {
  const { url, channel } = await newFeed(bot);
  const { socket, statuses } = open(url);
  socket.write(rawKill(url, 0, { padding: 100_000, inLetters: true }) + rawKill(url, 1));
  await expect.poll(statuses).toEqual([204, 204]);
  await expect.poll(() => inOrder(victimsIn(channel))).toEqual([0, 1]);
});

test("sends the stalest of more than 500 half-sent requests away, and keeps the rest", async () => {
  const { url, admin } = await newFeed(bot);
  const begin = async () => {
    const connection = open(url);
    const head = rawKill(url, 0).replace("\r\n", "\r\nexpect: 100-continue\r\n");
    connection.socket.write(head.slice(0, -1));
    await once(connection.socket, "data");
    return connection;
  };
  const [first, second] = [await begin(), await begin()];
  await Promise.all(range(499).map(begin));
  await expect.poll(first.statuses).toEqual([100, 429]);
  second.socket.write("}");
  await expect.poll(second.statuses).toEqual([100, 204]);
  expect((await admin.run("why")).text).toContain("More than 500 requests are arriving at once");
});

test.runIf(process.platform === "linux")(
  "closes the dashboard's files when a reader hangs up on many answers",
  async () => {
    const folder = `/proc/${bot.relay.program.child.pid}/fd`;
    const openScripts = async () => {
      const links = (await readdir(folder)).map((fd) => readlink(join(folder, fd)).catch(() => ""));
      return (await Promise.all(links)).filter((path) => path.endsWith("app.js")).length;
    };
    const { socket } = open(bot.relay.url);
    socket.pause().write("GET /assets/app.js HTTP/1.1\r\nhost: a\r\n\r\n".repeat(200));
    await expect.poll(openScripts).toBeGreaterThan(0);
    socket.destroy();
    await expect.poll(openScripts).toBe(0);
  },
);

test("joining tiny chunks keeps every byte in order, in few pieces", () => {
  const chunks = fc.array(fc.uint8Array({ minLength: 1, maxLength: 300, size: "max" }));
  const property = fc.property(chunks, fc.integer({ min: 0, max: 500 }), (mixed, letters) => {
    const sent = [
      ...range(letters).map((n) => Buffer.of(n)),
      ...mixed.map((it) => Buffer.from(it)),
    ];
    const crumbs = new ChunkJoiner();
    const passed = [...sent, null].flatMap((chunk) => crumbs.add(chunk));
    expect(passed.pop()).toBeNull();
    expect(Buffer.concat(passed as Buffer[])).toEqual(Buffer.concat(sent));
    expect(passed.length).toBeLessThanOrEqual(Math.ceil(letters / 64) + mixed.length);
  });
  fc.assert(property, { seed: 64, numRuns: 50 });
});

test("gives up a large answer whose turn on its connection never comes", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const response = new ServerResponse(new IncomingMessage(new Socket()));
  const streaming = streamJson(response, "reader", 200, ["x".repeat(100_000)]);
  await vi.waitUntil(() => response.listenerCount("drain") > 0);
  vi.advanceTimersByTime(10_000);
  await streaming;
  expect(response.destroyed).toBe(true);
});
