import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

export type Receiver = Awaited<ReturnType<typeof startReceiver>>;

/** Stands for any number of HTTP destinations, a path each. It keeps no bodies. */
export async function startReceiver() {
  const server = createServer({ keepAliveTimeout: 120_000 }, (request, response) => {
    request.resume().on("end", () => {
      if (receiver.isUp) receiver.taken.add(`${request.url} ${request.headers["idempotency-key"]}`);
      response.writeHead(receiver.isUp ? 200 : 503).end();
    });
  });
  await once(server.listen({ port: 0, host: "127.0.0.1", backlog: 1024 }), "listening");
  const receiver = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    isUp: true,
    /** One entry per delivery, however often it came. */
    taken: new Set<string>(),
    close: () => void server.close().closeAllConnections(),
  };
  return receiver;
}
