// Bytes that are costly to parse, from somebody who has neither a key nor a signature.
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { type Answer, send } from "../../http.js";
import { times } from "../../populate.js";
import type { Scenario } from "../scenario.js";
import { neverAccepted } from "./steps.js";

const SHORTEST_STAY_MS = 8000;

/** The first answer on a connection that is sent these bytes and stays open for a while. */
async function firstAnswer(url: URL, bytes: Buffer): Promise<Answer> {
  const socket = connect(Number(url.port), url.hostname);
  const answer = new Promise<Answer>((resolve) => {
    socket.once("data", (body) =>
      resolve({ status: Number(body.toString("latin1", 9, 12)), body }),
    );
    socket.on("close", () => resolve({ status: 0, body: Buffer.from("the relay hung up") }));
  });
  socket.on("error", () => socket.destroy()).write(bytes);
  await Promise.all([answer, sleep(SHORTEST_STAY_MS)]);
  socket.destroy();
  return answer;
}

const flood = (
  connections: number,
  textAfter: (start: string) => string,
): Pick<Scenario, "load" | "check"> => ({
  load({ busy }) {
    const url = new URL(busy.ingestUrl("bulk"));
    const bytes = Buffer.from(textAfter(`POST ${url.pathname} HTTP/1.1\r\nhost: bench\r\n`));
    return Promise.all(times(connections, () => firstAnswer(url, bytes)));
  },
  check: neverAccepted,
});

const inLetters = (count: number) => (start: string) =>
  `${start}transfer-encoding: chunked\r\n\r\n${"1\r\na\r\n".repeat(count)}0\r\n\r\n`;
const EMPTY_OBJECT = "content-length: 2\r\n\r\n{}";

export const RAW_CONNECTIONS: Scenario[] = [
  { name: "letters", title: "A body of 5 MB in one-letter chunks", ...flood(1, inLetters(5e6)) },
  {
    name: "letters-200",
    title: "200 bodies of 60 KB in one-letter chunks",
    ...flood(200, inLetters(60_000)),
  },
  {
    name: "pipelined",
    title: "300 connections that each send 1,000 requests without waiting",
    ...flood(300, (start) => `${start}${EMPTY_OBJECT}`.repeat(1000)),
  },
  {
    name: "many-headers",
    title: "200 connections that each send 30 requests with 1,900 headers",
    ...flood(200, (start) =>
      `${start}${times(1900, (n) => `h${n}:1\r\n`).join("")}${EMPTY_OBJECT}`.repeat(30),
    ),
  },
  {
    name: "made-up-keys",
    title: "500 new connections, each with another made-up key",
    load: ({ busy }) =>
      Promise.all(
        times(500, (n) =>
          send("GET", `${busy.origin}/api/session`, { authorization: `Bearer whr_${n}` }),
        ),
      ),
    check: neverAccepted,
  },
];
