import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import { type AddressInfo, isIPv6 } from "node:net";
import type { Duplex } from "node:stream";
import express, { type Express } from "express";
import type { Logger } from "pino";
import { noteConnection } from "../lib/concurrency/connection-burst.js";
import { SECOND } from "../lib/duration.js";
import { codeOf, UserError } from "../lib/errors.js";
import { ConnectionReader } from "./hardening/connection-reader.js";
import { httpMessageClasses } from "./hardening/http-message-classes.js";
import { refuseSocket } from "./responses/respond.js";
import type { UpgradeHandler } from "./routes/tunnel.js";

const GRACE_MS = 10 * SECOND;
const HEADER_SECONDS = 10;
/**
 * With more unaccepted connections than this, the operating system drops new ones, and their
 * senders only retry after a second.
 */
const BACKLOG = 4096;

export interface Listener {
  /** The URL at which this machine reaches the listener. */
  url: string;
  /** Adds the routes, and handles the requests that arrived before this call. */
  serve(addRoutes: (app: Express) => RequestListener, upgrade: UpgradeHandler): void;
  /** Stops accepting connections, and gives the requests in flight 10 seconds to finish. */
  close(): Promise<void>;
}

/** Binds the port before any routes exist, because the routes need to know the URL. */
export async function listen(
  host: string | undefined,
  port: number,
  log: Logger,
): Promise<Listener> {
  const app = express();
  const earlyRequests: Parameters<RequestListener>[] = [];
  let handle: RequestListener = (...exchange) => earlyRequests.push(exchange);
  const server = createServer(
    {
      ...httpMessageClasses(app),
      // Longer than the 60 s of common proxies, which would otherwise reuse a closing connection.
      keepAliveTimeout: 65 * SECOND,
      headersTimeout: HEADER_SECONDS * SECOND,
      // Ends the upload of a body that was refused and is being thrown away.
      requestTimeout: 30 * SECOND,
      connectionsCheckingInterval: SECOND,
    },
    (request, response) => handle(request, response),
  )
    .on("connection", attachReaders(log))
    .on("connection", noteConnection)
    .on("clientError", refuseUnreadable);
  try {
    await once(server.listen({ host, port, backlog: BACKLOG }), "listening");
  } catch (error) {
    throw listenError(error, host, port);
  }

  return {
    url: `http://${urlHost(host)}:${(server.address() as AddressInfo).port}`,
    serve(addRoutes, upgrade) {
      server.on("upgrade", (request, socket, head) => {
        ConnectionReader.of(socket)?.stop();
        upgrade(request, socket, head);
      });
      handle = addRoutes(app);
      for (const exchange of earlyRequests.splice(0)) handle(...exchange);
    },
    close() {
      server.removeAllListeners("upgrade");
      handle = (request, response) => app(request, response.setHeader("connection", "close"));
      return drain(server);
    },
  };
}

/**
 * Returns a `connection` listener that attaches a `ConnectionReader`. If that is not possible on
 * this version of Node, it warns once and leaves the reading to Node.
 */
export function attachReaders(log: Pick<Logger, "warn">): (socket: Duplex) => void {
  let hasWarned = false;
  return (socket) => {
    if (ConnectionReader.attach(socket) || hasWarned) return;
    hasWarned = true;
    log.warn(
      `Relay cannot pace the reading of connections on Node ${process.version}. Requests work, but a flood on one connection can delay the others. Put a reverse proxy in front, or use Node 20, 22 or 24.`,
    );
  };
}

/**
 * Replaces Node's response to a slow or malformed request, which has no body to give the reason.
 */
function refuseUnreadable(cause: Error, socket: Duplex): void {
  const error =
    codeOf(cause) === "ERR_HTTP_REQUEST_TIMEOUT"
      ? new UserError(`The headers must arrive within ${HEADER_SECONDS} seconds.`, "TOO_SLOW")
      : new UserError(
          "This is not plain HTTP with at most 16 KB of headers. For HTTPS, use a proxy.",
        );
  refuseSocket(socket, error);
}

async function drain(server: Server): Promise<void> {
  const sweep = setInterval(() => server.closeIdleConnections(), 50);
  const deadline = setTimeout(() => server.closeAllConnections(), GRACE_MS);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(sweep);
  clearTimeout(deadline);
}

function urlHost(host: string | undefined): string {
  if (host === undefined || host === "0.0.0.0" || host === "::") return "localhost";
  return isIPv6(host) ? `[${host}]` : host;
}

function listenError(error: unknown, host: string | undefined, port: number): UserError {
  const code = codeOf(error);
  if (code === "EADDRINUSE") {
    return new UserError(`Port ${port} is in use. Stop the program that has it, or set PORT.`);
  }
  if (code === "EACCES") {
    return new UserError(`This user may not listen on port ${port}. Set PORT to 1024 or above.`);
  }
  return new UserError(
    `Cannot listen on "${host}" (${code}). Set HOST to an address of this machine.`,
  );
}
