import { IncomingMessage, type ServerOptions, ServerResponse } from "node:http";
import type { Express } from "express";
import { TUNNEL_PATH } from "../../model/config/tunnel-protocol.js";
import { ChunkJoiner } from "./chunk-joiner.js";
import { ConnectionReader } from "./connection-reader.js";

/**
 * Express swaps the prototype of every request and response, which undoes V8's optimisations all
 * through Node's HTTP code. Objects that are born with that prototype need no swap.
 */
export function exchangeClasses(app: Express): ServerOptions {
  class Request extends IncomingMessage {
    declare asksToUpgrade: boolean;
    crumbs: ChunkJoiner | undefined;

    /** Node reads this to take a request away from the routes. Java's client asks for HTTP/2 with every event. */
    get upgrade(): boolean {
      return this.asksToUpgrade && this.url?.split("?", 1)[0] === TUNNEL_PATH;
    }

    set upgrade(asks: boolean) {
      this.asksToUpgrade = asks;
    }

    override push(chunk: Buffer | null): boolean {
      // The first is passed on as it is, since most bodies have no other.
      if (!this.crumbs) {
        this.crumbs = new ChunkJoiner();
        return super.push(chunk);
      }
      let wantsMore = true;
      for (const piece of this.crumbs.add(chunk)) wantsMore = super.push(piece);
      return wantsMore;
    }
  }
  class Response<Of extends IncomingMessage> extends ServerResponse<Of> {
    /** Here, since Node answers some requests by itself. */
    constructor(...parameters: [Of]) {
      super(...parameters);
      const reader = ConnectionReader.of(this.req.socket);
      reader?.noteRequest(this.req);
      this.on("finish", () => {
        reader?.noteAnswer();
        // The rest of a refused body is read and dropped: many senders only then look at the answer.
        if (!this.req.complete) this.req.resume();
      });
    }
  }
  app.request = Object.setPrototypeOf(Request.prototype, app.request);
  app.response = Object.setPrototypeOf(Response.prototype, app.response);
  return { IncomingMessage: Request, ServerResponse: Response };
}
