import type { LookupFunction, Socket } from "node:net";
import type { Duplex } from "node:stream";
import { promisify } from "node:util";
import { buildConnector } from "undici";
import { runStep } from "../../../lib/concurrency/main-thread.js";
import { KB } from "../../../lib/size.js";
import { PacedSocket, remotePeersOf, SHORT_READS } from "../../../lib/sockets/paced-socket.js";
import { OversizedResponseError, ResponseSocket } from "./response-socket.js";

/** All certificates are parsed in one step, which takes about a millisecond for each KB. */
const LONGEST_HANDSHAKE_KB = 48;

type Target = buildConnector.Options;
type Connect = (target: Target) => Promise<Socket>;

/** Opens connections that are read in turns. So is their TLS, where tiny records take their time too. */
export function pacedConnector(
  workspaceId: string,
  lookup: LookupFunction,
): buildConnector.connector {
  const reach = promisify(buildConnector({ ...SHORT_READS, lookup })) as Connect;
  const secure = promisify(buildConnector({})) as Connect;

  async function open(target: Target): Promise<ResponseSocket> {
    const isSecure = target.protocol === "https:";
    const port = target.port || (isSecure ? "443" : "80");
    const wire = await reach({ ...target, protocol: "http:", port });
    if (!isSecure) return new ResponseSocket(new PacedSocket(workspaceId, wire), wire);
    const clearText = await runStep(remotePeersOf(workspaceId), () =>
      shakeHands(new PacedSocket(workspaceId, wire), target),
    );
    return new ResponseSocket(clearText, wire);
  }

  function shakeHands(line: Duplex, target: Target): Promise<Socket> {
    const secured = secure({ ...target, httpSocket: asSocket(line) });
    let bytes = 0;
    const count = (piece: Buffer): void => {
      bytes += piece.length;
      if (bytes <= LONGEST_HANDSHAKE_KB * KB) return;
      line.destroy(
        new OversizedResponseError(`its TLS handshake is longer than ${LONGEST_HANDSHAKE_KB} KB`),
      );
    };
    line.on("data", count);
    return secured.finally(() => line.off("data", count));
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
