// The yardstick: a route that parses JSON and does nothing with it.
import type { AddressInfo } from "node:net";
import express from "express";

const server = express()
  .post("/ingest/:workspace/:slug", express.json(), (_request, response) =>
    response.status(204).end(),
  )
  .listen(0, "127.0.0.1", () => {
    console.log(`listens at http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  });
