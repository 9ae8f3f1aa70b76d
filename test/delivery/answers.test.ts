import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { PassThrough } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { DnsLookups } from "../../src/delivery/senders/http/dns-lookups.js";
import { HttpPoster } from "../../src/delivery/senders/http/poster.js";
import { runStep } from "../../src/lib/concurrency/main-thread.js";
import { PacedSocket } from "../../src/lib/sockets/paced-socket.js";
import { OutboundGuard } from "../../src/model/outbound/outbound-guard.js";
import { range } from "../support/harness.js";

const OK = "HTTP/1.1 200 OK\r\n";
const LOOPBACK = [{ address: "127.0.0.1", family: 4 }];

/** A destination that answers in bytes. Nothing listens at the first address of its name. */
async function destination(answer: (socket: Socket) => unknown, workspaceId = "local") {
  const sockets: Socket[] = [];
  const server = createServer((socket) => {
    sockets.push(socket.on("error", () => {}).on("data", () => answer(socket)));
  }).listen(0, "127.0.0.1");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  await once(server, "listening");
  const url = `http://hook.test:${(server.address() as AddressInfo).port}/`;
  const resolve = async () => [{ address: "127.0.0.2", family: 4 }, ...LOOPBACK];
  const poster = new HttpPoster(new OutboundGuard(["127.0.0.0/8"]), resolve);
  const post = () => poster.post(workspaceId, { url, method: "POST", headers: {}, body: "{}" });
  return { post, sockets };
}

const withBody = (body: string, headers = "") =>
  `${OK}${headers}content-length: ${body.length}\r\n\r\n${body}`;

function occupy(milliseconds: number): void {
  const until = performance.now() + milliseconds;
  while (performance.now() < until);
}

describe("a destination's answer", () => {
  test("of many turns leaves its connection fit for the next request", async () => {
    const text = withBody(`${"b".repeat(500)}\n`.repeat(200), `policy: ${"h".repeat(12_000)}\r\n`);
    const { post, sockets } = await destination((socket) => socket.write(text));
    for (const _ of range(4)) {
      expect(await post()).toMatchObject({ kind: "sent" });
      await nextTurn();
    }
    expect(sockets).toHaveLength(1);
  });

  test.each([
    ["has 5,000 lines", withBody("line\n".repeat(5000))],
    [
      "comes in one-letter chunks",
      `${OK}transfer-encoding: chunked\r\n\r\n${"1\r\na\r\n".repeat(5000)}`,
    ],
    ["lasts until the connection ends", `${OK}\r\n${"a".repeat(20_000)}`],
    ["follows early hints", `HTTP/1.1 103 Early Hints\r\n\r\n${withBody("ok")}`],
  ])("counts although its body %s", async (_how, text) => {
    const { post } = await destination((socket) => socket.end(text));
    expect(await post()).toMatchObject({ kind: "sent" });
  });

  test.each([
    ["headers", `${OK}${"a:1\r\n".repeat(3000)}`],
    ["promises to answer", "HTTP/1.1 102 Processing\r\n\r\n".repeat(3000)],
  ])("of endless %s is cut off, with the reason", async (_what, text) => {
    const { post } = await destination((socket) => socket.write(text));
    expect(await post()).toMatchObject({
      kind: "retrying",
      reason: expect.stringContaining("more than 300 lines before the body"),
    });
  });

  test("is heard although its connection is reset while it waits for its turn", async () => {
    const { post } = await destination((socket) => {
      for (const _ of range(20)) void runStep("the remote peers of busy", () => occupy(5));
      socket.write("HTTP/1.1 401 No\r\ncontent-length: 0\r\n\r\n");
      setTimeout(() => socket.resetAndDestroy(), 1);
    }, "busy");
    expect(await post()).toMatchObject({ kind: "refused", reason: expect.stringContaining("401") });
  });

  test("that never comes is told from a reset", async () => {
    const { post } = await destination((socket) => socket.resetAndDestroy());
    expect(await post()).toMatchObject({ reason: expect.stringContaining("ECONNRESET") });
  });
});

test("others are heard while a remote peer's data is parsed, and none is parsed once it is cut off", async () => {
  const farEnd = new PassThrough();
  const socket = new PacedSocket("chatty", farEnd as unknown as Socket);
  let parsed = 0;
  socket.on("readable", () => {
    for (let piece = socket.read(); piece; piece = socket.read()) {
      parsed += piece.length;
      occupy(5);
    }
  });
  farEnd.write(Buffer.alloc(400_000));
  while (parsed === 0) await nextTurn();
  const parsedByThen = parsed;
  expect(parsedByThen).toBeLessThan(40_000);

  socket.destroy();
  await runStep("the remote peers of chatty", () => {});
  expect([parsed, farEnd.destroyed]).toEqual([parsedByThen, true]);
});

test("a workspace's dead names hold one look-up, and each is asked for once", async () => {
  const dead: (() => void)[] = [];
  const resolve = vi.fn((name: string) =>
    name.startsWith("dead")
      ? new Promise<never>((_, reject) => dead.push(() => reject(new Error("no answer"))))
      : Promise.resolve(LOOPBACK),
  );
  const names = new DnsLookups(resolve);
  const found = Promise.allSettled(range(10).map((n) => names.find("busy", `dead${n % 2}.test`)));
  expect(await names.find("other", "alive.test")).toEqual(LOOPBACK);
  expect(resolve.mock.calls.flat()).toEqual(["dead0.test", "alive.test"]);

  for (const index of range(2)) (await vi.waitUntil(() => dead[index]))();
  expect((await found).map(({ status }) => status)).toEqual(Array(10).fill("rejected"));
  expect(resolve).toHaveBeenCalledTimes(3);
});
