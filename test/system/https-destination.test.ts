import { once } from "node:events";
import { createServer } from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { newApiGuild, sendSigned } from "../support/api.js";
import { range, scratchFolder, startBot } from "../support/harness.js";
import { writeCertificate } from "../support/kubernetes/certificate.js";

async function forwardSecurely(trusts: boolean) {
  const folder = scratchFolder();
  const sizes: number[] = [];
  const server = createServer(
    writeCertificate(folder, "DNS:localhost"),
    async (request, response) => {
      sizes.push(Buffer.concat(await request.toArray()).length);
      response.setHeader("policy", "h".repeat(12_000)).end("b".repeat(100_000));
    },
  ).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, "listening");

  const env = {
    ALLOW_PRIVATE_DESTINATIONS: "127.0.0.1/32,::1/128",
    ...(trusts && { NODE_EXTRA_CA_CERTS: join(folder, "tls.crt") }),
  };
  const { api } = await newApiGuild(await startBot({ env }));
  const source = await api.create("sources", { name: "s" });
  const url = `https://localhost:${(server.address() as AddressInfo).port}/`;
  const destination = await api.create("destinations", { name: "d", url });
  await api.create("routes", { name: "r", destinationIds: [destination.id] });
  return {
    api,
    sizes,
    send: (size: number) => sendSigned(source, `{"a":"${"x".repeat(size - 8)}"}`),
  };
}

test("forwards small and large events over HTTPS, to a name that answers at length", async () => {
  const { api, sizes, send } = await forwardSecurely(true);
  const sent = range(6).map((n) => (n % 3 ? 10 + n : 2_000_000));
  for (const size of sent) await send(size);
  await expect.poll(async () => (await api.get("/deliveries?status=sent")).data).toHaveLength(6);
  expect(sizes).toEqual(sent);
});

test("sends nothing to a certificate that it does not trust, and says so", async () => {
  const { api, sizes, send } = await forwardSecurely(false);
  await send(10);
  await expect
    .poll(async () => JSON.stringify(await api.get("/deliveries")))
    .toContain("SELF_SIGNED_CERT");
  expect(sizes).toEqual([]);
});
