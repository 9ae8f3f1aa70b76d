import type { LookupFunction, Socket } from "node:net";
import type { Duplex } from "node:stream";
import { promisify } from "node:util";
import { buildConnector } from "undici";
import { runStep } from "../../../lib/concurrency/main-thread.js";
import { KB } from "../../../lib/size.js";
import { PacedSocket, remotePeersOf, SHORT_READS } from "../../../lib/sockets/paced-socket.js";
import { OversizedResponseError, ResponseSocket } from "./response-socket.js";

/** All certificates are parsed in one synchronous call, which takes about 1 ms per KB. */
const MAX_HANDSHAKE_KB = 48;

type Target = buildConnector.Options;
type Connect = (target: Target) => Promise<Socket>;

/**
 * Returns an undici connector whose sockets are read in small main-thread steps. The pacing sits
 * below TLS, because decrypting many tiny records takes time too.
 */
export function pacedConnector(
  workspaceId: string,
  lookup: LookupFunction,
): buildConnector.connector {
  const connectTcp = promisify(buildConnector({ ...SHORT_READS, lookup })) as Connect;
  const startTls = promisify(buildConnector({})) as Connect;

  async function open(target: Target): Promise<ResponseSocket> {
    const isSecure = target.protocol === "https:";
    const port = target.port || (isSecure ? "443" : "80");
    const tcpSocket = await connectTcp({ ...target, protocol: "http:", port });
    if (!isSecure) return new ResponseSocket(new PacedSocket(workspaceId, tcpSocket), tcpSocket);
    const clearText = await runStep(remotePeersOf(workspaceId), () =>
      tlsHandshake(new PacedSocket(workspaceId, tcpSocket), target),
    );
    return new ResponseSocket(clearText, tcpSocket);
  }

  function tlsHandshake(transport: Duplex, target: Target): Promise<Socket> {
    const secured = startTls({ ...target, httpSocket: asSocket(transport) });
    let bytes = 0;
    const countBytes = (chunk: Buffer): void => {
      bytes += chunk.length;
      if (bytes <= MAX_HANDSHAKE_KB * KB) return;
      transport.destroy(
        new OversizedResponseError(`its TLS handshake is longer than ${MAX_HANDSHAKE_KB} KB`),
      );
    };
    transport.on("data", countBytes);
    return secured.finally(() => transport.off("data", countBytes));
  }

  return (target, done) =>
    open(target).then(
      (socket) => done(null, asSocket(socket)),
      (error) => done(error, null),
    );
}

/** undici's types ask for more of a socket than it uses. */
function asSocket(stream: Duplex): Socket {
  return stream as Socket;
}
