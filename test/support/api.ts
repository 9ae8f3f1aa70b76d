import { createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingHttpHeaders, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { onTestFinished } from "vitest";
import type { Bot } from "./harness.js";

export function apiClient(base: string, key: string, headers = {}) {
  async function call(method: string, path: string, body?: object | string) {
    const response = await fetch(base + path, {
      method,
      headers: { authorization: `Bearer ${key}`, ...headers },
      body: typeof body === "object" ? JSON.stringify(body) : body,
    });
    const text = await response.text();
    return { status: response.status, text, body: text && JSON.parse(text) };
  }
  return {
    call,
    get: async (path: string) => (await call("GET", path)).body,
    async create(kind: string, input: object) {
      const { status, body } = await call("POST", `/${kind}`, input);
      if (status !== 201) throw new Error(`Could not create in ${kind}: ${body.message}`);
      return body;
    },
  };
}
export type Api = ReturnType<typeof apiClient>;

/** A new guild, and a key for it that came from chat. */
export async function newApiGuild({ discord, relay }: Bot) {
  const guild = discord.addGuild();
  const admin = guild.admin();
  const key = /whr_\w+/.exec((await admin.run("key create")).text)![0];
  return { guild, admin, key, api: apiClient(`${relay.url}/api`, key) };
}

/** Posts to a generic source under its default scheme. */
export async function sendSigned(
  { ingestUrl, secret }: { ingestUrl: string; secret: string },
  payload: object | string,
) {
  const body = typeof payload === "string" ? payload : JSON.stringify(payload);
  const signature = `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`;
  return (await fetch(ingestUrl, { method: "POST", headers: { "x-signature": signature }, body }))
    .status;
}

export interface Received {
  method: string | undefined;
  url: string | undefined;
  headers: IncomingHttpHeaders;
  body: string;
  bytes: Buffer;
  at: number;
}

/** A loopback server that stands for an HTTP destination. It answers 200 unless told otherwise. */
export async function receiver(
  answer: (response: ServerResponse, count: number) => unknown = () => {},
  host = "127.0.0.1",
) {
  const requests: Received[] = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const bytes = Buffer.concat(await request.toArray());
    requests.push({
      method,
      url,
      headers,
      body: bytes.toString(),
      bytes,
      at: performance.now(),
    });
    answer(response, requests.length);
    response.end();
  }).listen(0, host);
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  return {
    port,
    url: `http://${host}:${port}`,
    requests,
    bodies: () => requests.map(({ body }) => body),
  };
}
