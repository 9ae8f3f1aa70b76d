import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { connect } from "node:net";
import { setImmediate as nextTick } from "node:timers/promises";
import { expect, test } from "vitest";
import { AdmissionLimiter } from "../src/http/hardening/admission-limiter.js";
import { SourceGuard } from "../src/ingest/source-guard.js";
import { connectionsAccepted, noteConnection } from "../src/lib/concurrency/connection-burst.js";
import { runStep } from "../src/lib/concurrency/main-thread.js";
import type { Source } from "../src/model/config/source.js";
import { newFeed, range, sharedBot, victimsIn } from "./support/harness.js";
import { rawKill } from "./support/raw-http.js";

const bot = await sharedBot();

/** Like a script that does not wait for the answer. */
function sendAndHangUp(url: string, victim: number, { missing = 0 } = {}): Promise<unknown> {
  return connect(Number(new URL(url).port), "127.0.0.1")
    .end(rawKill(url, victim, { padding: victim * 1000, missing }))
    .toArray();
}

function newLimiter() {
  const limiter = new AdmissionLimiter((id) => ["busy", "quiet"].includes(id));
  const begun: string[] = [];
  const enter = (name: string, url: string, headers = {}) => {
    const request = { url, headers, rawHeaders: [], socket: {} };
    limiter.admit(request as unknown as IncomingMessage, () => begun.push(name));
  };
  return { begun, enter };
}

test("posts the events of a crowd of senders that hang up at once", async () => {
  const { url, channel, admin } = await newFeed(bot);
  await admin.run("source edit", { source: "dayz", allow: "127.0.0.1" });
  await Promise.all(range(100).map((n) => sendAndHangUp(url, n)));
  await expect.poll(() => victimsIn(channel).sort((a, b) => a - b)).toEqual(range(100));
});

test("takes 700 kills of 20 KB that come at once", async () => {
  const { url } = await newFeed(bot);
  const answers = range(700).map((victim) => {
    const socket = connect(Number(new URL(url).port), "127.0.0.1");
    socket.write(rawKill(url, victim, { padding: 20_000 }));
    return once(socket, "data").finally(() => socket.destroy());
  });
  const statuses = (await Promise.all(answers)).map(([bytes]) => String(bytes).slice(9, 12));
  expect(new Set(statuses)).toEqual(new Set(["204"]));
});

test("says that a sender in a crowd hung up in the middle of its body", async () => {
  const { url, admin } = await newFeed(bot);
  const crowd = range(60).map((n) => sendAndHangUp(url, n));
  await Promise.all([...crowd, sendAndHangUp(url, 0, { missing: 5 })]);
  await expect
    .poll(async () => (await admin.run("why")).text)
    .toContain("hung up before the end of the body");
});

test("a connection that broke before its address was known passes no deny list", () => {
  const source = { ipDenylist: ["203.0.113.9"] } as Source;
  expect(() => new SourceGuard().checkAddress(source, () => undefined)).toThrow(
    "address is unknown",
  );
});

test("a quiet sender begins before most of a crowd, which keeps its order", async () => {
  const { begun, enter } = newLimiter();
  const crowd = range(100).map(String);
  for (const name of crowd) enter(name, `/ingest/busy/source-${name}`);
  enter("quiet", "/ingest/quiet/dayz");
  await expect.poll(() => begun).toHaveLength(101);
  expect(begun.indexOf("quiet")).toBe(16);
  expect(begun.filter((name) => name !== "quiet")).toEqual(crowd);
});

test("tells senders at the same URL apart by their keys", async () => {
  const { begun, enter } = newLimiter();
  for (const _ of range(100)) enter("busy", "/api/filters", { authorization: "Bearer busy" });
  enter("quiet", "/api/filters", { authorization: "Bearer quiet" });
  await expect.poll(() => begun).toHaveLength(101);
  expect(begun.indexOf("quiet")).toBe(17);
});

test("made-up workspaces and keys do not get a crowd past the turns", () => {
  const { begun, enter } = newLimiter();
  for (const n of range(100)) enter("stranger", `/ingest/w${n}/dayz`, { authorization: `${n}` });
  enter("quiet", "/ingest/quiet/dayz");
  expect(begun.indexOf("quiet")).toBe(16);
});

test("keeps at most 48 MB of requests waiting, and drops none", async () => {
  const { begun, enter } = newLimiter();
  // With what a request itself takes, each holds 64 KB.
  for (const _ of range(1000)) enter("busy", "/ingest/busy/dayz", { "content-length": "57344" });
  expect(begun).toHaveLength(1000 - 768);
  await expect.poll(() => begun).toHaveLength(1000);
});

/** Uses up the time slice with one step of this length, and queues a second step. */
function queueStepAfter(ms: number): string[] {
  const done: string[] = [];
  void runStep("busy", () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms));
  void runStep("busy", () => done.push("step"));
  return done;
}

test("queued steps wait while connections keep arriving, but not for good", async () => {
  noteConnection();
  const done = queueStepAfter(5);
  for (const _ of range(3)) {
    await nextTick();
    noteConnection();
  }
  expect(done).toEqual([]);
  while (done.length === 0) {
    await nextTick();
    noteConnection();
  }
  expect(done).toEqual(["step"]);
});

test("the tick after a long step is left to the network and the database", async () => {
  await connectionsAccepted();
  await nextTick();
  const done = queueStepAfter(15);
  await nextTick();
  expect(done).toEqual([]);
  await expect.poll(() => done).toEqual(["step"]);
});
