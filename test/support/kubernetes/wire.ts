import { once } from "node:events";
import http, { type ServerResponse } from "node:http";
import https from "node:https";
import type { AddressInfo } from "node:net";
import { pipeline } from "node:stream";

export interface Exchange {
  method: string;
  path: string;
  token: string;
  status?: number | undefined;
}

/** Stands between the operator and a server: it records what passes, and can break. */
export class Wire {
  readonly exchanges: Exchange[] = [];
  /** The status to answer with in the server's place, or "hang" for no answer. */
  interfere: (exchange: Exchange) => number | "hang" | undefined = () => undefined;
  /** Watches get no events while this is set. */
  isDeaf = false;
  url = "";
  readonly #server: http.Server;
  readonly #watches = new Set<ServerResponse>();
  #port = 0;

  constructor(
    target: string,
    targetTls: https.RequestOptions,
    readonly ownTls?: { cert: string; key: string },
  ) {
    const { request: send } = target.startsWith("https") ? https : http;
    const forward: http.RequestListener = (request, response) => {
      const { method = "", url: path = "", headers } = request;
      const exchange: Exchange = { method, path, token: headers.authorization?.slice(7) ?? "" };
      this.exchanges.push(exchange);
      const fault = this.interfere(exchange);
      if (fault) return void (fault === "hang" || response.writeHead(fault).end());
      const onward = send(target + path, { ...targetTls, method, headers }, (answer) => {
        exchange.status = answer.statusCode;
        response.writeHead(answer.statusCode!, answer.headers).flushHeaders();
        const isWatch = path.includes("watch=true");
        if (isWatch) this.#watches.add(response);
        answer
          .on(
            "data",
            (chunk) => (isWatch && this.isDeaf) || response.writableEnded || response.write(chunk),
          )
          .on("end", () => response.end())
          .on("error", () => response.destroy());
      });
      response.once("close", () => {
        this.#watches.delete(response);
        if (!response.writableFinished || path.includes("watch=true")) onward.destroy();
      });
      onward.on("error", () => response.destroy());
      pipeline(request, onward, () => {});
    };
    this.#server = ownTls ? https.createServer(ownTls, forward) : http.createServer(forward);
  }

  /** After `close`, on the same port. */
  async open(): Promise<this> {
    await once(this.#server.listen(this.#port, "127.0.0.1"), "listening");
    this.#port = (this.#server.address() as AddressInfo).port;
    this.url = `${this.ownTls ? "https" : "http"}://127.0.0.1:${this.#port}`;
    return this;
  }

  close(): void {
    this.#server.close().closeAllConnections();
  }

  /** As a server does it: inside a 200. */
  expireWatches(): void {
    const object = { kind: "Status", metadata: {}, code: 410, message: "too old resource version" };
    for (const watch of this.#watches) watch.end(`${JSON.stringify({ type: "ERROR", object })}\n`);
  }
}
