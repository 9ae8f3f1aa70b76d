import { once } from "node:events";
import { createServer, request as forward } from "node:http";
import type { AddressInfo } from "node:net";
import { onTestFinished } from "vitest";

/** Serves the relay under a path, as a reverse proxy may. Returns its address there. */
export async function underPrefix(relayUrl: string, prefix: string): Promise<string> {
  const server = createServer((request, response) => {
    const { method, headers, url = "" } = request;
    const onward = forward(relayUrl + url.slice(prefix.length), { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode!, answer.headers)),
    );
    request.pipe(onward).on("error", () => response.destroy());
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, "listening");
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}${prefix}`;
}
