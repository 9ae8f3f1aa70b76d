import { once } from "node:events";
import { readdirSync } from "node:fs";
import { request } from "node:http";
import type { AddressInfo } from "node:net";
import { Webhook } from "standardwebhooks";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { afterAttempt, afterLongPause } from "../src/delivery/retry/retry-policy.js";
import { DAY } from "../src/lib/duration.js";
import { newApiGuild, receiver } from "./support/api.js";
import { type Bot, Installation, range, sharedBot, startBot } from "./support/harness.js";
import { startAgent } from "./support/tunnel.js";

const bot = await sharedBot();

async function newTunnel(fields = {}, answer?: Parameters<typeof receiver>[0], own: Bot = bot) {
  const { api, admin } = await newApiGuild(own);
  const source = await api.create("sources", { name: "hub", verificationConfig: { type: "none" } });
  const tunnel = await api.create("destinations", { name: "laptop", type: "tunnel", ...fields });
  await api.create("routes", { name: "all", destinationIds: [tunnel.id] });
  const [service, laptop] = [await receiver(answer), new Installation()];
  return {
    ...{ api, admin, source, tunnel, service, laptop },
    agent: (token = tunnel.token) => startAgent(laptop, own.relay.url, service.url, token),
    send: (n: number, headers = {}) =>
      fetch(source.ingestUrl, { method: "POST", headers, body: JSON.stringify({ n }) }),
    numbers: () => service.bodies().map((body) => JSON.parse(body).n),
  };
}

test("events wait for an agent, and arrive in order with the sender's headers and a signature", async () => {
  const signingSecret = `whsec_${btoa("thirty-two bytes of signing key!")}`;
  const { admin, api, tunnel, service, laptop, agent, send, numbers } = await newTunnel({
    path: "hooks/a",
    signingSecret,
  });
  for (const n of range(5)) await send(n, { "x-github-event": "push", cookie: "mine" });
  expect((await admin.run("status")).text).toContain("No agent is connected");
  const running = agent();
  await expect.poll(numbers).toEqual(range(5));

  const { url, headers, body } = service.requests[0]!;
  expect([url, headers["x-github-event"], headers.cookie]).toEqual(["/hooks/a", "push", undefined]);
  expect(new Webhook(signingSecret).verify(body, headers as never)).toEqual({ n: 0 });
  await running.waitFor(/(POST \/hooks\/a 200 .*\n){5}/);
  expect((await admin.run("status")).text).toContain("Its agent is connected");
  expect(readdirSync(laptop.folder)).toEqual([]);
  const shown = JSON.stringify([await api.get("/destinations"), await api.get("/export")]);
  expect(shown).not.toMatch(new RegExp(`${tunnel.token}|tokenHash|${signingSecret}`));
});

test("the service's status decides, and two agents double nothing", async () => {
  const { api, agent, send, numbers } = await newTunnel({}, (response, count) =>
    response.writeHead([503, 200, 404][count - 1] ?? 200),
  );
  const agents = [agent(), agent()];
  for (const each of agents) await each.waitFor(/Connected/);
  for (const n of range(3)) await send(n);
  await expect.poll(numbers).toEqual([0, 0, 1, 2]);
  await expect
    .poll(async () =>
      (await api.get("/deliveries")).data.map(({ status }: { status: string }) => status),
    )
    .toEqual(["sent", "failed", "sent"]);

  await agents.find(({ stdout }) => stdout.includes("POST"))!.stop("SIGKILL");
  await send(3);
  await expect.poll(numbers).toEqual([0, 0, 1, 2, 3]);
});

test("a wrong or rotated token ends the agent with one line, and undo does not revive it", async () => {
  const { api, tunnel, agent } = await newTunnel();
  const [wrong, first] = [agent("wrong"), agent()];
  await first.waitFor(/Connected/);
  const { token } = (await api.call("POST", `/destinations/${tunnel.id}/rotate`)).body;
  await api.call("POST", "/undo");
  for (const each of [wrong, first, agent()]) {
    expect(await each.exited).toBe(1);
    expect(each.stderr).toMatch(/^relay: The relay does not accept this token.*\n$/);
  }
  await agent(token).waitFor(/Connected/);
});

test("an agent finds the relay again after a restart", async () => {
  const own = await startBot();
  const { agent, send, numbers } = await newTunnel({}, undefined, own);
  await agent().waitFor(/Connected/);
  await own.relay.restart();
  await send(1);
  await expect.poll(numbers, { timeout: 30_000 }).toEqual([1]);
});

test("days without an agent do not count toward the limit on retries", () => {
  const batch = { nonce: "", deliveryIds: ["a"], dueAt: 0, attempts: [] };
  const failure = { kind: "retrying", reason: "503" } as const;
  const { state } = afterAttempt({ batch }, failure, 1);
  expect(afterAttempt(afterLongPause({ ...state, batch }, 3 * DAY), failure, 3 * DAY).status).toBe(
    "pending",
  );
});

test("an agent keeps to its --to, whatever a relay sends", async () => {
  const [service, other] = [await receiver(), await receiver()];
  const relay = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  onTestFinished(() => relay.close());
  await once(relay, "listening");
  const paths = [`${other.url}/a`, `//127.0.0.1:${other.port}/a`, "/../admin", "/ok"];
  relay.on("connection", (socket) => {
    const head = {
      id: 1,
      method: "POST",
      path: paths.shift(),
      headers: { host: `127.0.0.1:${other.port}` },
    };
    socket.send(Buffer.from(`${JSON.stringify(head)}\n{}`));
  });
  startAgent(
    new Installation(),
    `http://127.0.0.1:${(relay.address() as AddressInfo).port}`,
    `${service.url}/in`,
    "t",
  );
  await expect
    .poll(() => service.requests)
    .toMatchObject([{ url: "/in/ok", headers: { host: `127.0.0.1:${service.port}` } }]);
  expect(other.requests).toEqual([]);
});

test("a tunnel takes four agents, and none that talks out of turn", async () => {
  const { tunnel } = await newTunnel();
  const connect = async () => {
    const socket = new WebSocket(`${bot.relay.url.replace("http", "ws")}/tunnel`, {
      headers: { authorization: `Bearer ${tunnel.token}` },
    });
    await once(socket, "open");
    onTestFinished(() => socket.terminate());
    return socket;
  };
  const [first] = await Promise.all(range(4).map(connect));
  await expect(connect()).rejects.toThrow("429");
  first!.send("x".repeat(5000));
  await once(first!, "close");
});

test("an event that asks for HTTP/2 is still an event", async () => {
  const { source, api } = await newTunnel();
  const headers = {
    connection: "Upgrade, HTTP2-Settings",
    upgrade: "h2c",
    "http2-settings": "AAMAAABk",
  };
  const [response] = await once(
    request(source.ingestUrl, { method: "POST", headers }).end('{"n": 1}'),
    "response",
  );
  expect(response.resume().statusCode).toBe(200);
  expect((await api.get("/events")).data).toMatchObject([{ payload: { n: 1 } }]);
});
