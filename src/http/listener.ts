import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import { type AddressInfo, isIPv6 } from "node:net";
import type { Duplex } from "node:stream";
import express, { type Express } from "express";
import type { Logger } from "pino";
import { SECOND } from "../lib/duration.js";
import { codeOf, UserError } from "../lib/errors.js";
import { ConnectionReader } from "./hardening/connection-reader.js";
import { exchangeClasses } from "./hardening/exchange-classes.js";
import { refuseSocket } from "./responses/respond.js";
import type { UpgradeHandler } from "./routes/tunnel.js";

const GRACE_MS = 10 * SECOND;
const HEADER_SECONDS = 10;
/** Past this many, the system drops a connection, and its sender tries again only after a second. */
const UNACCEPTED = 4096;

export interface Listener {
  /** Where this machine reaches it. */
  url: string;
  /** Adds the routes, and lets the requests in that have waited for them. */
  serve(addRoutes: (app: Express) => RequestListener, upgrade: UpgradeHandler): void;
  /** Answers the requests under way, and takes no more. */
  close(): Promise<void>;
}

/** Takes the port first, since the routes need to know the URL. */
export async function listen(
  host: string | undefined,
  port: number,
  log: Logger,
): Promise<Listener> {
  const app = express();
  const early: Parameters<RequestListener>[] = [];
  let handle: RequestListener = (...exchange) => early.push(exchange);
  const server = createServer(
    {
      ...exchangeClasses(app),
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
    .on("clientError", refuseUnreadable);
  try {
    await once(server.listen({ host, port, backlog: UNACCEPTED }), "listening");
  } catch (error) {
    throw explain(error, host, port);
  }

  return {
    url: `http://${urlHost(host)}:${(server.address() as AddressInfo).port}`,
    serve(addRoutes, upgrade) {
      server.on("upgrade", (request, socket, head) => {
        ConnectionReader.of(socket)?.stop();
        upgrade(request, socket, head);
      });
      handle = addRoutes(app);
      for (const exchange of early.splice(0)) handle(...exchange);
    },
    close() {
      server.removeAllListeners("upgrade");
      handle = (request, response) => app(request, response.setHeader("connection", "close"));
      return drain(server);
    },
  };
}

/** A listener for new connections. Where `ConnectionReader` does not fit, Node reads them by itself. */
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

/** Node's own answer to a slow or broken request has no body, and so no reason. */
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

function explain(error: unknown, host: string | undefined, port: number): UserError {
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
