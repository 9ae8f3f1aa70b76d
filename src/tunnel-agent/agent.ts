import type { IncomingMessage } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { WebSocket } from "ws";
import { SECOND } from "../lib/duration.js";
import { codeOf, messageOf, UserError } from "../lib/errors.js";
import { isJsonObject } from "../lib/json.js";
import { startHeartbeat } from "../lib/sockets/heartbeat.js";
import {
  PING_MS,
  parseJsonOrUndefined,
  REVOKED,
  TUNNEL_PATH,
  unpackRequest,
} from "../model/config/tunnel-protocol.js";
import { callService } from "./service.js";

const BACK_OFF = { first: SECOND / 2, longest: 30 * SECOND };
/** A connection that lasted this long resets the back-off. Also the time-out of the handshake. */
const STABLE_MS = 10 * SECOND;
const WRONG_TOKEN =
  "The relay does not accept this token: it is wrong, or was rotated or removed. Set RELAY_TUNNEL_TOKEN to the tunnel's current token.";

export interface AgentOptions {
  /** The relay's base URL. */
  relay: string;
  /** The local service that requests are forwarded to. */
  service: URL;
  token: string;
  print(line: string): void;
  signal: AbortSignal;
}

interface Disconnect {
  reason: string;
  /** The relay rejected or revoked the token, so reconnecting is pointless. */
  isTokenRejected?: boolean;
}

/**
 * Forwards requests from the relay to the service, and reconnects until `signal` aborts. Throws if
 * the relay rejects the token.
 */
export async function runAgent(options: AgentOptions): Promise<void> {
  const { print, signal } = options;
  for (
    let backOff = BACK_OFF.first;
    !signal.aborted;
    backOff = Math.min(2 * backOff, BACK_OFF.longest)
  ) {
    const startedAt = performance.now();
    const { reason, isTokenRejected } = await connect(options);
    if (isTokenRejected) throw new UserError(WRONG_TOKEN);
    if (signal.aborted) return;
    if (performance.now() - startedAt > STABLE_MS) backOff = BACK_OFF.first;
    const waitMs = backOff * (0.5 + Math.random() / 2);
    print(`Not connected: ${printable(reason)} Trying again in ${Math.ceil(waitMs / SECOND)} s.`);
    await sleep(waitMs, undefined, { signal }).catch(() => {});
  }
}

/** Serves one WebSocket connection. Resolves with the reason when the connection has closed. */
function connect({ relay, service, token, print, signal }: AgentOptions): Promise<Disconnect> {
  const socket = new WebSocket(relay.replace(/^http/, "ws") + TUNNEL_PATH, {
    headers: { authorization: `Bearer ${token}` },
    handshakeTimeout: STABLE_MS,
    perMessageDeflate: false,
  });
  let inFlight: Promise<void> | undefined;
  let disconnect: Disconnect | undefined;
  const terminate = (why: Disconnect): void => {
    disconnect ??= why;
    socket.terminate();
  };
  // Send the response to a request in flight before closing. Otherwise the relay would deliver that
  // request to the service again.
  const closeGracefully = (): void => void Promise.resolve(inFlight).then(() => socket.close());
  signal.addEventListener("abort", closeGracefully);

  socket.once("open", () => {
    startHeartbeat(socket, PING_MS);
    print(
      `Connected to ${new URL(relay).origin}. Events go to ${service.origin}${service.pathname}.`,
    );
  });
  socket.on("message", (frame: Buffer) => {
    const request = unpackRequest(frame);
    if (!request || inFlight)
      return terminate({ reason: "the relay sent something that is not a request for --to." });
    if (signal.aborted) return;
    const { head, body } = request;
    const startedAt = performance.now();
    inFlight = callService(service, head, body).then((answer) => {
      inFlight = undefined;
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
  socket.once(
    "unexpected-response",
    (_request, response) => void readRejection(response).then(terminate),
  );
  socket.on("error", (error) =>
    terminate({ reason: `the relay cannot be reached (${codeOf(error) ?? messageOf(error)}).` }),
  );

  return new Promise((resolve) => {
    socket.once("close", (code, closeReason) => {
      signal.removeEventListener("abort", closeGracefully);
      resolve(
        disconnect ?? {
          reason: String(closeReason) || "the connection was lost.",
          isTokenRejected: code === REVOKED,
        },
      );
    });
  });
}

async function readRejection(response: IncomingMessage): Promise<Disconnect> {
  const [first] = await response
    .take(1)
    .toArray()
    .catch(() => []);
  const body = parseJsonOrUndefined(String(first));
  const isExplained = response.statusCode !== 404 && isJsonObject(body);
  const explanation =
    isExplained && typeof body.message === "string"
      ? body.message
      : "Check --url: it is the relay's PUBLIC_URL, without /api.";
  return {
    reason: `the relay answered ${response.statusCode}. ${explanation}`,
    isTokenRejected: response.statusCode === 401,
  };
}

/** Makes text from the relay safe to print: no control characters, and 300 characters at most. */
function printable(text: string): string {
  return text.replace(/\p{C}/gu, " ").slice(0, 300).trim();
}
