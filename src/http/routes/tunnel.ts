import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import type { Catalog } from "../../config/resources/catalog.js";
import type { AgentIdentity, TunnelLink, Tunnels } from "../../delivery/senders/tunnels.js";
import { TokenBucket } from "../../lib/concurrency/token-bucket.js";
import { SECOND } from "../../lib/duration.js";
import { UserError } from "../../lib/errors.js";
import { hashKey } from "../../lib/hash-key.js";
import { KB } from "../../lib/size.js";
import { startHeartbeat } from "../../lib/sockets/heartbeat.js";
import { PacedSocket } from "../../lib/sockets/paced-socket.js";
import {
  answerSchema,
  PING_MS,
  packHead,
  parseJsonOrUndefined,
  SERVICE_TIMEOUT_MS,
  type TunnelAnswer,
} from "../../model/config/tunnel-protocol.js";
import { bearerToken } from "../../providers/core/bearer-token.js";
import { refuseSocket } from "../responses/respond.js";

/**
 * The agent answers within the service's time-out. The extra time is for sending a large body over
 * a slow connection.
 */
const ANSWER_TIMEOUT_MS = SERVICE_TIMEOUT_MS + 50 * SECOND;
const CLOSE_TIMEOUT_MS = SECOND;
/** Enough for the start of a failed response, in which one byte can become three. */
const MAX_ANSWER_BYTES = 4.5 * KB;

export type UpgradeHandler = (request: IncomingMessage, socket: Duplex, head: Buffer) => void;

/** Accepts tunnel agents' WebSocket connections, authenticated by the tunnel's token. */
export function tunnelRoute(catalog: Catalog, tunnels: Tunnels): UpgradeHandler {
  const server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: MAX_ANSWER_BYTES,
  });
  const byHash = catalog.derive((workspaces) => {
    const all = workspaces.flatMap(({ id: workspaceId, destinations }) =>
      destinations.flatMap(({ id: destinationId, type, tokenHash }): AgentIdentity[] =>
        type === "tunnel" && tokenHash ? [{ workspaceId, destinationId, tokenHash }] : [],
      ),
    );
    return new Map(all.map((admission) => [admission.tokenHash, admission]));
  });

  return (request, socket, head) => {
    socket.on("error", () => socket.destroy());
    const admission = byHash().get(hashKey(bearerToken(request.headers.authorization) ?? ""));
    try {
      if (!admission) throw new UserError("No tunnel has this token.", "UNAUTHORIZED");
      tunnels.admit(admission);
      const pacedSocket = new PacedSocket(admission.workspaceId, request.socket);
      server.handleUpgrade(request, pacedSocket, head, (agent) =>
        tunnels.attach(admission, linkOver(agent)),
      );
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      refuseSocket(socket, error);
    }
  };
}

/**
 * Wraps an agent's socket as a `Link`, which carries one request at a time. An agent is
 * disconnected if it sends any message but the expected answer, or too many pings and pongs.
 */
function linkOver(socket: WebSocket): TunnelLink {
  const ended = new AbortController();
  const controlFrames = new TokenBucket(20, 1 / SECOND);
  let serial = 0;
  let waiting:
    | { answer: Promise<TunnelAnswer | undefined>; settle(answer?: TunnelAnswer): void }
    | undefined;

  const countControlFrame = (): void =>
    controlFrames.tokens() < 1 ? socket.terminate() : controlFrames.spend(1);
  startHeartbeat(socket, PING_MS);
  socket
    .on("error", () => socket.terminate())
    .on("ping", countControlFrame)
    .on("pong", countControlFrame);
  socket.on("message", (data) => {
    const answer = answerSchema.safeParse(parseJsonOrUndefined(String(data))).data;
    if (answer?.id === serial && waiting) waiting.settle(answer);
    else socket.terminate();
  });
  socket.once("close", () => {
    ended.abort();
    waiting?.settle();
  });

  return {
    ended: ended.signal,
    request(head, body) {
      if (socket.readyState !== socket.OPEN) return Promise.resolve(undefined);
      const deadline = setTimeout(() => socket.terminate(), ANSWER_TIMEOUT_MS);
      let settle!: (answer?: TunnelAnswer) => void;
      const answer = new Promise<TunnelAnswer | undefined>((resolve) => {
        settle = (given) => {
          clearTimeout(deadline);
          waiting = undefined;
          resolve(given);
        };
      });
      waiting = { answer, settle };
      // Send the head and the body as two fragments of one message, so that a large body is not
      // copied.
      socket.send(packHead({ ...head, id: ++serial }), { binary: true, fin: false });
      socket.send(body ?? "", { binary: true });
      return answer;
    },
    async close(code, reason) {
      const cutOff = setTimeout(
        () => socket.terminate(),
        (waiting ? SERVICE_TIMEOUT_MS : 0) + CLOSE_TIMEOUT_MS,
      );
      await waiting?.answer;
      socket.close(code, reason);
      if (!ended.signal.aborted) await once(ended.signal, "abort");
      clearTimeout(cutOff);
    },
  };
}
