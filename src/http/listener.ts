import { once } from "node:events";
import {
  createServer,
  IncomingMessage,
  type RequestListener,
  type Server,
  type ServerOptions,
  ServerResponse,
} from "node:http";
import { type AddressInfo, isIPv6 } from "node:net";
import type { Duplex } from "node:stream";
import express, { type Express } from "express";
import { SECOND } from "../model/duration.js";
import { codeOf, UserError } from "../model/errors.js";
import { TUNNEL_PATH } from "../model/tunnel.js";
import { discardRestInTurns } from "./discard.js";
import { refuseSocket } from "./respond.js";
import type { Upgrade } from "./tunnel-route.js";

const GRACE_MS = 10 * SECOND;
const HEADER_SECONDS = 10;

export interface Listener {
  /** Where this machine reaches it. */
  url: string;
  /** Adds the routes, and lets the requests in that have waited for them. */
  serve(addRoutes: (app: Express) => RequestListener, upgrade: Upgrade): void;
  /** Answers the requests under way, and takes no more. */
  close(): Promise<void>;
}

/** Takes the port first, since the routes need to know the URL. */
export async function listen(host: string | undefined, port: number): Promise<Listener> {
  const app = express();
  const early: Parameters<RequestListener>[] = [];
  let handle: RequestListener = (...exchange) => early.push(exchange);
  const server = createServer(
    {
      ...expressClasses(app),
      // Longer than the 60 s of common proxies, which would otherwise reuse a closing connection.
      keepAliveTimeout: 65 * SECOND,
      headersTimeout: HEADER_SECONDS * SECOND,
      // Ends the upload of a body that was refused and is being thrown away.
      requestTimeout: 30 * SECOND,
      connectionsCheckingInterval: SECOND,
    },
    (request, response) => {
      discardRestInTurns(request, response);
      handle(request, response);
    },
  ).on("clientError", refuseUnreadable);
  try {
    await once(server.listen({ host, port }), "listening");
  } catch (error) {
    throw explain(error, host, port);
  }

  return {
    url: `http://${urlHost(host)}:${(server.address() as AddressInfo).port}`,
    serve(addRoutes, upgrade) {
      server.on("upgrade", upgrade);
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

/**
 * Express swaps the prototype of every request and response, which undoes V8's optimisations all
 * through Node's HTTP code. Objects that are born with that prototype need no swap.
 */
function expressClasses(app: Express): ServerOptions {
  class Request extends IncomingMessage {
    declare asksToUpgrade: boolean;

    /** Node reads this to take a request away from the routes. Java's client asks for HTTP/2 with every event. */
    get upgrade(): boolean {
      return this.asksToUpgrade && this.url?.split("?", 1)[0] === TUNNEL_PATH;
    }

    set upgrade(asks: boolean) {
      this.asksToUpgrade = asks;
    }
  }
  class Response<Of extends IncomingMessage> extends ServerResponse<Of> {}
  app.request = Object.setPrototypeOf(Request.prototype, app.request);
  app.response = Object.setPrototypeOf(Response.prototype, app.response);
  return { IncomingMessage: Request, ServerResponse: Response };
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
