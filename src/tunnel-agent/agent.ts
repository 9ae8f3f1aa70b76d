import type { IncomingMessage } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { WebSocket } from "ws";
import { SECOND } from "../lib/duration.js";
import { codeOf, messageOf, UserError } from "../lib/errors.js";
import { isJsonObject } from "../lib/json.js";
import { watchLink } from "../lib/sockets/heartbeat.js";
import {
  PING_MS,
  parseOrNothing,
  REVOKED,
  TUNNEL_PATH,
  unpackRequest,
} from "../model/config/tunnel-protocol.js";
import { callService } from "./service.js";

const BACK_OFF = { first: SECOND / 2, longest: 30 * SECOND };
/** A link that lasted this long was a good one. */
const STEADY_MS = 10 * SECOND;
const WRONG_TOKEN =
  "The relay does not take this token: it is wrong, or was rotated or removed. Set RELAY_TUNNEL_TOKEN to the tunnel's current one.";

export interface AgentOptions {
  relay: string;
  service: URL;
  token: string;
  print(line: string): void;
  signal: AbortSignal;
}

interface Ending {
  reason: string;
  isRefused?: boolean;
}

/** Stays connected until `signal` aborts. Throws for a token that the relay does not take. */
export async function runAgent(options: AgentOptions): Promise<void> {
  const { print, signal } = options;
  for (
    let backOff = BACK_OFF.first;
    !signal.aborted;
    backOff = Math.min(2 * backOff, BACK_OFF.longest)
  ) {
    const startedAt = performance.now();
    const { reason, isRefused } = await connect(options);
    if (isRefused) throw new UserError(WRONG_TOKEN);
    if (signal.aborted) return;
    if (performance.now() - startedAt > STEADY_MS) backOff = BACK_OFF.first;
    const waitMs = backOff * (0.5 + Math.random() / 2);
    print(`Not connected: ${printable(reason)} Trying again in ${Math.ceil(waitMs / SECOND)} s.`);
    await sleep(waitMs, undefined, { signal }).catch(() => {});
  }
}

function connect({ relay, service, token, print, signal }: AgentOptions): Promise<Ending> {
  const socket = new WebSocket(relay.replace(/^http/, "ws") + TUNNEL_PATH, {
    headers: { authorization: `Bearer ${token}` },
    handshakeTimeout: STEADY_MS,
    perMessageDeflate: false,
  });
  let underWay: Promise<void> | undefined;
  let ending: Ending | undefined;
  const end = (why: Ending): void => {
    ending ??= why;
    socket.terminate();
  };
  // The answer to a request under way goes out first, or the service would get it again.
  const leave = (): void => void Promise.resolve(underWay).then(() => socket.close());
  signal.addEventListener("abort", leave);

  socket.once("open", () => {
    watchLink(socket, PING_MS);
    print(
      `Connected to ${new URL(relay).origin}. Events go to ${service.origin}${service.pathname}.`,
    );
  });
  socket.on("message", (frame: Buffer) => {
    const request = unpackRequest(frame);
    if (!request || underWay)
      return end({ reason: "the relay sent something that is not a request for --to." });
    if (signal.aborted) return;
    const { head, body } = request;
    const startedAt = performance.now();
    underWay = callService(service, head, body).then((answer) => {
      underWay = undefined;
      socket.send(JSON.stringify(answer));
      const event = head.headers["x-relay-event"] ?? "";
      const result = "error" in answer ? answer.error : answer.status;
      print(
        printable(
          `${head.method} ${head.path.split("?", 1)[0]} ${result} ${Math.round(performance.now() - startedAt)} ms ${event}`,
        ),
      );
    });
  });
  socket.once("unexpected-response", (_request, response) => void refusalIn(response).then(end));
  socket.on("error", (error) =>
    end({ reason: `the relay cannot be reached (${codeOf(error) ?? messageOf(error)}).` }),
  );

  return new Promise((resolve) => {
    socket.once("close", (code, said) => {
      signal.removeEventListener("abort", leave);
      resolve(
        ending ?? { reason: String(said) || "the link was lost.", isRefused: code === REVOKED },
      );
    });
  });
}

async function refusalIn(response: IncomingMessage): Promise<Ending> {
  const [first] = await response
    .take(1)
    .toArray()
    .catch(() => []);
  const body = parseOrNothing(String(first));
  const isExplained = response.statusCode !== 404 && isJsonObject(body);
  const said =
    isExplained && typeof body.message === "string"
      ? body.message
      : "Check --url: it is the relay's PUBLIC_URL, without /api.";
  return {
    reason: `the relay answered ${response.statusCode}. ${said}`,
    isRefused: response.statusCode === 401,
  };
}

function printable(text: string): string {
  return text.replace(/\p{C}/gu, " ").slice(0, 300).trim();
}
