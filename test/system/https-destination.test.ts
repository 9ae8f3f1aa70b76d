import { once } from "node:events";
import type { RequestListener } from "node:http";
import { createServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { join } from "node:path";
import type { TLSSocket } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { newApiGuild, sendSigned } from "../support/api.js";
import { range, scratchFolder, startBot } from "../support/harness.js";
import { writeCertificate } from "../support/kubernetes/certificate.js";

const atLength: RequestListener = (_, response) =>
  response.setHeader("policy", "h".repeat(12_000)).end("b".repeat(100_000));

async function forwardSecurely({
  trusts = true,
  host = "localhost",
  subject = "DNS:localhost",
  certificates = 1,
  answer = atLength,
} = {}) {
  const folder = scratchFolder();
  const { key, cert } = writeCertificate(folder, subject);
  const sizes: number[] = [];
  const names: unknown[] = [];
  const wires: Socket[] = [];
  const server = createServer(
    { key, cert: cert.repeat(certificates), keepAliveTimeout: 120_000 },
    async (request, response) => {
      sizes.push(Buffer.concat(await request.toArray()).length);
      names.push((request.socket as TLSSocket).servername);
      answer(request, response);
    },
  ).listen(0, "127.0.0.1");
  server.on("connection", (wire: Socket) => wires.push(wire));
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, "listening");

  const env = {
    ALLOW_PRIVATE_DESTINATIONS: "127.0.0.1/32,::1/128",
    ...(trusts && { NODE_EXTRA_CA_CERTS: join(folder, "tls.crt") }),
  };
  const { api } = await newApiGuild(await startBot({ env }));
  const source = await api.create("sources", { name: "s" });
  const url = `https://${host}:${(server.address() as AddressInfo).port}/`;
  const destination = await api.create("destinations", { name: "d", url });
  await api.create("routes", { name: "r", destinationIds: [destination.id] });
  return {
    api,
    sizes,
    names,
    wires,
    send: (size: number) => sendSigned(source, `{"a":"${"x".repeat(size - 8)}"}`),
    untilSent: (count: number) =>
      expect.poll(async () => (await api.get("/deliveries?status=sent")).data).toHaveLength(count),
  };
}

test("forwards small and large events over HTTPS, to a name that answers at length", async () => {
  const { sizes, names, send, untilSent } = await forwardSecurely();
  const sent = range(6).map((n) => (n % 3 ? 10 + n : 2_000_000));
  for (const size of sent) await send(size);
  await untilSent(6);
  expect(sizes).toEqual(sent);
  expect(names).toEqual(Array(6).fill("localhost"));
});

test("keeps its connection to an address, and opens another once that was closed", async () => {
  const { wires, send, untilSent } = await forwardSecurely({
    host: "127.0.0.1",
    subject: "IP:127.0.0.1",
    certificates: 60,
  });
  for (const count of [1, 2]) await send(10).then(() => untilSent(count));
  expect(wires).toHaveLength(1);

  wires[0]?.destroy();
  await send(10).then(() => untilSent(3));
  expect(wires).toHaveLength(2);
});

test("sends once to a destination that resets the connection after its answer", async () => {
  const { sizes, wires, send, untilSent } = await forwardSecurely({
    answer: (_, response) => response.end(() => wires.at(-1)?.resetAndDestroy()),
  });
  for (const count of [1, 2, 3]) await send(10 + count).then(() => untilSent(count));
  expect(sizes).toEqual([11, 12, 13]);
});

test.each([
  ["that it does not trust", { trusts: false }, "SELF_SIGNED_CERT"],
  ["for another name", { subject: "DNS:elsewhere.test" }, "ERR_TLS_CERT_ALTNAME_INVALID"],
  ["for a name, at an address", { host: "127.0.0.1" }, "ERR_TLS_CERT_ALTNAME_INVALID"],
  ["among 200 others", { certificates: 200 }, "TLS handshake is longer than 48 KB"],
])("sends nothing to a certificate %s, says so and hangs up", async (_which, options, cause) => {
  const { api, sizes, wires, send } = await forwardSecurely(options);
  await send(10);
  await expect.poll(async () => JSON.stringify(await api.get("/deliveries"))).toContain(cause);
  await expect.poll(() => wires[0]?.destroyed).toBe(true);
  expect(sizes).toEqual([]);
});
