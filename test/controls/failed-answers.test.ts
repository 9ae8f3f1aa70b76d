import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { keptAnswer } from "../../src/model/outbound/failed-answer.js";
import { receiver } from "../support/api.js";
import { Installation, sharedBot } from "../support/harness.js";
import { startAgent } from "../support/tunnel.js";
import { eventually, newForwarder, PRIVATE_URLS } from "./forwarder.js";

const bot = await sharedBot({ env: PRIVATE_URLS });

describe.each(["http", "tunnel"])("%s", (type) => {
  async function answerOf(answer: Parameters<typeof receiver>[0], fields = {}) {
    const path = "/in?key=in-the-query";
    const { destination, service, send, deliveries, statuses } = await newForwarder(
      bot,
      answer,
      (url) => ({
        ...fields,
        ...(type === "http" ? { url: url + path, timeoutMs: 2000 } : { type, path }),
      }),
    );
    if (type === "tunnel")
      startAgent(
        new Installation(),
        bot.relay.url,
        `${service.url}?own=of-the-agent`,
        destination.token,
      );
    await send({});
    await eventually(statuses).toEqual(["failed"]);
    return (await deliveries())[0]!.error!.split("Its answer: ")[1];
  }

  test("masks the secrets that a service echoes, and logs no answer", async () => {
    const fields = {
      authType: "basic",
      authSecret: "ada:p@ss/w0rd",
      headers: { "x-own": "tenant-4711" },
      signingSecret: `whsec_${btoa("thirty-two bytes of signing key!")}`,
    };
    const answer = await answerOf((response) => {
      const { url, headers } = response.req;
      const login = atob(headers.authorization!.slice(6));
      const echoed = [
        url,
        headers.authorization,
        encodeURIComponent(login),
        headers["x-own"],
        headers["webhook-signature"],
      ];
      response.writeHead(400).write(`bad sku ${echoed.join(" | ")}`);
    }, fields);
    expect(answer).toMatch(/^bad sku \/in\?key=\*{3}(&own=\*{3})? \| Basic \*{3}( \| \*{3}){3}$/);
    expect(bot.relay.program.stdout + bot.relay.program.stderr).not.toContain("bad sku");
  });

  test.each([
    ["long", "я".repeat(100_000), "я".repeat(512)],
    ["of many lines", "a\n".repeat(5000), "a\n".repeat(512).trim()],
    ["binary", Buffer.alloc(5000, 0xff), "\ufffd".repeat(341)],
    ["empty", "", undefined],
  ])("keeps 1 KB of an answer that is %s", async (_, body, kept) => {
    expect(await answerOf((response) => response.writeHead(400).write(body))).toBe(kept);
  });

  test("keeps the status and the start of an answer that never ends", async () => {
    const answer = await answerOf((response) => {
      response.writeHead(400).write("so far");
      response.end = () => response;
    });
    expect(answer).toBe("so far");
  });
});

test.each([
  ["sk_live/Ab+9xQ7zLm2", "got sk_live\\/Ab\\u002B9xQ7zLm2.", "got ***."],
  ["sk_live/Ab+9xQ7zLm2", "got SK_LIVE&#x2F;AB&plus;9XQ7ZLM2.", "got ***."],
  ["sk_live/Ab+9xQ7zLm2", "got sk_live/Ab+9... instead", "got ***... instead"],
  ["пароль", "got %D0%BF%D0%B0%D1%80%D0%BE%D0%BB%D1%8C.", "got ***."],
  ["abc1", "abc1 in abc123", "*** in abc123"],
  ["0123456789abcdef", `${"x".repeat(1019)}0123456789abcdef`, `${"x".repeat(1019)}***`],
])("masks %s however it is spelled or cut (%#)", (secret, text, kept) => {
  expect(keptAnswer(text, [secret])).toBe(kept);
});

test("an agent sends no body to a relay that does not ask for one", async () => {
  const service = await receiver((response) => response.writeHead(500).write("x".repeat(5000)));
  const relay = new WebSocketServer({ host: "127.0.0.1", port: 0, maxPayload: 1024 });
  onTestFinished(() => relay.close());
  await once(relay, "listening");
  startAgent(
    new Installation(),
    `http://127.0.0.1:${(relay.address() as AddressInfo).port}`,
    service.url,
    "t",
  );
  const [socket] = await once(relay, "connection");
  socket.send(
    Buffer.from(`${JSON.stringify({ id: 1, method: "POST", path: "/", headers: {} })}\n{}`),
  );
  expect(JSON.parse(String((await once(socket, "message"))[0]))).toEqual({ id: 1, status: 500 });
});

test("a relay takes the answer of an agent that sends no body", async () => {
  const { destination, send, deliveries } = await newForwarder(bot, undefined, () => ({
    type: "tunnel",
  }));
  const agent = new WebSocket(`${bot.relay.url.replace("http", "ws")}/tunnel`, {
    headers: { authorization: `Bearer ${destination.token}` },
  });
  onTestFinished(() => agent.terminate());
  agent.on("message", () => agent.send(JSON.stringify({ id: 1, status: 404 })));
  await send({});
  await eventually(deliveries).toMatchObject([
    { status: "failed", error: expect.stringMatching(/answered 404.*replay\.$/) },
  ]);
});
