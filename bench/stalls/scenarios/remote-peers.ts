// A guild chooses its destinations and its tunnels' agents, and so all that they send back.
import { constants } from "node:crypto";
import { once } from "node:events";
import { createServer as createHttpsServer } from "node:https";
import { createServer, type Server, type Socket } from "node:net";
import { join } from "node:path";
import { createServer as createTlsServer } from "node:tls";
import WebSocket from "ws";
import { writeCertificate } from "../../../test/support/kubernetes/certificate.js";
import { accepted } from "../../http.js";
import { times } from "../../populate.js";
import type { Scenario } from "../scenario.js";
import type { Stage } from "../stage.js";
import { bodyOf, expectCount, forwardEverything, inTurn } from "./steps.js";

const DESTINATIONS = 500;
/** Past the time that a destination has to answer. */
const STAY_MS = 12_000;
/** Nearly as many as a handshake may hold. */
const CERTIFICATES = 110;
const AGENTS = 50;

async function forwardSecurely(
  stage: Stage,
  serverWith: (keys: { key: string; cert: string }) => Server,
): Promise<void> {
  const { folder } = stage.store;
  const port = await stage.serve(serverWith(writeCertificate(folder)));
  await forwardEverything(stage, DESTINATIONS, `https://127.0.0.1:${port}`);
  await stage.restart({ NODE_EXTRA_CA_CERTS: join(folder, "tls.crt") });
}

const FORWARDED_OR_KEPT: Pick<Scenario, "load" | "check"> = {
  load: async ({ busy, pause }) => [
    (await Promise.all([busy.post({ event: "news" }), pause(STAY_MS)]))[0],
  ],
  async check({ busy }) {
    const [sent, pending] = await Promise.all([
      busy.total("deliveries", "status=sent"),
      busy.total("deliveries", "status=pending"),
    ]);
    return `${expectCount("kept", sent + pending, DESTINATIONS)}, ${sent} of them sent`;
  },
};

/** Every destination answers with this, all in the same moment. */
const answering = (
  text: string,
  isSecure = false,
): Pick<Scenario, "prepare" | "load" | "check"> => ({
  async prepare(stage) {
    const [answer, asking] = [Buffer.from(text), new Set<Socket>()];
    const answerWithTheRest = (socket: Socket): Socket =>
      socket
        .on("error", () => {})
        .on("data", () => {
          if (asking.add(socket).size < DESTINATIONS) return;
          for (const each of asking) each.write(answer);
          asking.clear();
        });
    if (isSecure) return forwardSecurely(stage, (keys) => createTlsServer(keys, answerWithTheRest));
    const port = await stage.serve(createServer(answerWithTheRest));
    await forwardEverything(stage, DESTINATIONS, `http://127.0.0.1:${port}`);
  },
  ...FORWARDED_OR_KEPT,
});

const OK = "HTTP/1.1 200 OK\r\n";
const IN_LETTERS = `${OK}transfer-encoding: chunked\r\n\r\n${"1\r\na\r\n".repeat(100_000)}0\r\n\r\n`;

/** Frames with an empty mask and no content. */
const frames = (first: number, next: number): Buffer =>
  Buffer.from(times(100_000, (n) => [n === 0 ? first : next, 0x80, 0, 0, 0, 0]).flat());

const chattering = (chatter: Buffer): Pick<Scenario, "load"> => ({
  async load({ busy, pause }) {
    const tunnels = await inTurn(AGENTS, async (n) =>
      accepted(await busy.call("POST", "/destinations", { name: `t${n}`, type: "tunnel" })),
    );
    await inTurn(5, async () => {
      const sockets = await Promise.all(
        tunnels.map((tunnel) => connectAgent(busy.origin, bodyOf<{ token: string }>(tunnel).token)),
      );
      for (const socket of sockets) socket.write(chatter);
      await pause(2000);
      for (const socket of sockets) socket.destroy();
      await pause(200);
    });
    return tunnels;
  },
});

async function connectAgent(origin: string, token: string): Promise<Socket> {
  const agent = new WebSocket(`${origin}/tunnel`, {
    headers: { authorization: `Bearer ${token}` },
  });
  const [[response]] = await Promise.all([once(agent, "upgrade"), once(agent, "open")]);
  agent.on("error", () => {});
  return response.socket;
}

export const REMOTE_PEERS: Scenario[] = [
  {
    name: "https",
    title: "One event to 500 HTTPS destinations",
    prepare: (stage) =>
      forwardSecurely(stage, (keys) => createHttpsServer(keys, (_, response) => response.end())),
    async load({ busy }) {
      const answer = await busy.post({ event: "news" });
      await busy.drain();
      return [answer];
    },
    check: async ({ busy }) =>
      expectCount("sent", await busy.total("deliveries", "status=sent"), DESTINATIONS),
  },
  {
    name: "certificates",
    title: `500 HTTPS destinations that show ${CERTIFICATES} certificates on every connection`,
    prepare: (stage) =>
      forwardSecurely(stage, ({ key, cert }) =>
        createHttpsServer(
          { key, cert: cert.repeat(CERTIFICATES), secureOptions: constants.SSL_OP_NO_TICKET },
          (_, response) => response.end(),
        ),
      ),
    ...FORWARDED_OR_KEPT,
  },
  {
    name: "answer-letters",
    title: "500 destinations that answer with 100 KB in one-letter chunks",
    ...answering(IN_LETTERS),
  },
  {
    name: "answer-secure",
    title: "500 HTTPS destinations that answer with 100 KB in one-letter chunks",
    ...answering(IN_LETTERS, true),
  },
  {
    name: "answer-headers",
    title: "500 destinations that answer with 8,000 headers",
    ...answering(`${OK}${"a:1\r\n".repeat(8000)}content-length: 0\r\n\r\n`),
  },
  {
    name: "answer-never",
    title: "500 destinations that answer with 290 headers, and never finish",
    ...answering(`${OK}${"a:1\r\n".repeat(290)}`),
  },
  {
    name: "answer-later",
    title: "500 destinations that say 20,000 times that they are processing",
    ...answering("HTTP/1.1 102 Processing\r\n\r\n".repeat(20_000)),
  },
  {
    name: "pings",
    title: "50 agents that each send 100,000 pings",
    ...chattering(frames(0x89, 0x89)),
  },
  {
    name: "fragments",
    title: "50 agents that each send a message in 100,000 empty fragments",
    ...chattering(frames(0x01, 0x00)),
  },
];
