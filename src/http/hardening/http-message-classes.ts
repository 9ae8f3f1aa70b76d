import { IncomingMessage, type ServerOptions, ServerResponse } from "node:http";
import type { Express } from "express";
import { TUNNEL_PATH } from "../../model/config/tunnel-protocol.js";
import { ChunkJoiner } from "./chunk-joiner.js";
import { ConnectionReader } from "./connection-reader.js";

/**
 * Returns the request and response classes for the HTTP server. Express replaces the prototype of
 * every request and response, which undoes V8's optimisations throughout Node's HTTP code.
 * Instances of these classes already have Express's prototype, so nothing is replaced.
 */
export function httpMessageClasses(app: Express): ServerOptions {
  class Request extends IncomingMessage {
    declare asksToUpgrade: boolean;
    joiner: ChunkJoiner | undefined;

    /**
     * If this is true, Node emits `upgrade` and the request never reaches the routes. Only the
     * tunnel may upgrade, because Java's HTTP client asks for HTTP/2 with every event it sends.
     */
    get upgrade(): boolean {
      return this.asksToUpgrade && this.url?.split("?", 1)[0] === TUNNEL_PATH;
    }

    set upgrade(asks: boolean) {
      this.asksToUpgrade = asks;
    }

    override push(chunk: Buffer | null): boolean {
      // Pass the first chunk on unchanged, since most bodies have only one.
      if (!this.joiner) {
        this.joiner = new ChunkJoiner();
        return super.push(chunk);
      }
      let wantsMore = true;
      for (const piece of this.joiner.add(chunk)) wantsMore = super.push(piece);
      return wantsMore;
    }
  }
  class Response<Of extends IncomingMessage> extends ServerResponse<Of> {
    /**
     * Notifies the `ConnectionReader`. This happens here and not in a route, because Node answers
     * some requests by itself.
     */
    constructor(...parameters: [Of]) {
      super(...parameters);
      const reader = ConnectionReader.of(this.req.socket);
      reader?.noteRequest(this.req);
      this.on("finish", () => {
        reader?.noteAnswer();
        // Read and discard the rest of a refused body. Many senders only look at the response once
        // their upload has finished.
        if (!this.req.complete) this.req.resume();
      });
    }
  }
  app.request = Object.setPrototypeOf(Request.prototype, app.request);
  app.response = Object.setPrototypeOf(Response.prototype, app.response);
  return { IncomingMessage: Request, ServerResponse: Response };
}
