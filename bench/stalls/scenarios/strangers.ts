// Requests that have neither a key nor a signature.
import { request } from "node:http";
import { gzipSync } from "node:zlib";
import { answerTo, send } from "../../http.js";
import { times } from "../../populate.js";
import type { Scenario } from "../scenario.js";
import { manyValues, NEARLY_5_MB, neverAccepted } from "./steps.js";

const ZIPPED = { "content-type": "application/json", "content-encoding": "gzip" };

function sendZipped(count: number, url: string, headers = {}) {
  const body = gzipSync(manyValues());
  return Promise.all(times(count, () => send("POST", url, { ...ZIPPED, ...headers }, body)));
}

const logins = (count: number): Pick<Scenario, "load" | "check"> => ({
  load: ({ busy }) => sendZipped(count, `${busy.origin}/api/session`, { "x-relay-dashboard": "1" }),
  check: neverAccepted,
});

export const STRANGERS: Scenario[] = [
  {
    name: "login",
    title: "No key: 5 KB of gzip to POST /api/session that unpacks to 5 MB of values",
    ...logins(1),
  },
  { name: "logins", title: "Ten such logins at once", ...logins(10) },
  {
    name: "unsigned",
    title: "No signature: 300 such bodies to a source",
    load: ({ busy }) => sendZipped(300, busy.ingestUrl("bulk")),
    check: neverAccepted,
  },
  {
    name: "uploads",
    title: "200 uploads of 5 MB that stop before their last byte",
    mayHangUp: true,
    load({ busy }) {
      const body = Buffer.alloc(NEARLY_5_MB, "a");
      const headers = { "content-length": body.length + 1, "x-signature": "0".repeat(64) };
      return Promise.all(
        times(200, () => {
          const upload = request(busy.ingestUrl("bulk"), { method: "POST", headers });
          upload.write(body);
          return answerTo(upload).finally(() => upload.destroy());
        }),
      );
    },
    check: neverAccepted,
  },
  {
    name: "astray",
    title: "200 bodies of 5 MB to a URL that no source has",
    load({ busy }) {
      const body = Buffer.alloc(NEARLY_5_MB, "a");
      return Promise.all(times(200, () => send("POST", busy.ingestUrl("nobody"), {}, body)));
    },
    check: neverAccepted,
  },
];
