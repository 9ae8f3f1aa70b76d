import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { attachReaders } from "../src/http/listener.js";

test("serves requests, and warns once, where Node's socket is not as the reader expects", async () => {
  const warn = vi.fn();
  const server = createServer(async (request, response) =>
    response.setHeader("connection", "close").end(Buffer.concat(await request.toArray())),
  )
    .on("connection", (socket) => socket.on("data", () => {}))
    .on("connection", attachReaders({ warn }))
    .listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");

  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  for (const body of ["first", "second"])
    expect(await (await fetch(url, { method: "POST", body })).text()).toBe(body);
  expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining("cannot pace"));
});
