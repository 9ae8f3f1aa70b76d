// Signed requests at the documented limits.
import { randomBytes } from "node:crypto";
import { SECRET } from "../../../test/support/cftools.js";
import { send } from "../../http.js";
import { LARGEST_BATCH, postKills, times } from "../../populate.js";
import { MB } from "../../report.js";
import type { Scenario } from "../scenario.js";
import { bind, expectCount, inTurn, manyValues, NEARLY_5_MB, storesEvents } from "./steps.js";

const batch = (name: string, filters: number): Scenario => ({
  name,
  title: `One request of 5,000 kills, ${filters} bound filters`,
  prepare: (stage) => inTurn(filters, (n) => bind(stage, `f${n}`, { event: "player.kill" })),
  load: async ({ busy }) => [await postKills(busy, LARGEST_BATCH)],
  // At Discord's pace, the channels would take minutes to show them all.
  async check({ busy, outside, pause }) {
    const deliveries = await busy.total("deliveries");
    await pause(3000);
    return [
      expectCount("deliveries", deliveries, filters * LARGEST_BATCH),
      expectCount("channels posting", await outside.ask("channelsWithMessages"), filters),
    ].join(", ");
  },
});

/** Exactly as many failed logins as asked for, among lines that are no event. */
function sshLog(failures: number): string {
  const lines: string[] = [];
  for (let n = 0, size = 0; size < NEARLY_5_MB; n += 1) {
    const message =
      n < failures
        ? `Failed password for root from 203.0.113.${n % 250} port ${1024 + (n % 60_000)} ssh2`
        : `debug1: channel ${n}: new session [server-session] (inactive timeout: 0)`;
    const line = `2025-01-15T12:00:00.000000+00:00 web1 sshd[${1000 + n}]: ${message}\n`;
    lines.push(line);
    size += line.length;
  }
  return lines.join("");
}

export const BIG_REQUESTS: Scenario[] = [
  batch("batch", 30),
  batch("batch-40", 40),
  {
    name: "crowd",
    title: "500 new connections with a kill each, amid a request of 2,000 for 30 bound filters",
    prepare: (stage) => inTurn(30, (n) => bind(stage, `f${n}`, { event: "player.kill" })),
    async load({ busy, pause }) {
      const large = postKills(busy, 2000);
      await pause(200);
      return Promise.all([large, ...times(500, () => postKills(busy, 1))]);
    },
    check: async ({ busy }) => expectCount("stored", await busy.total("events"), 2500),
  },
  {
    name: "headers",
    title: "Five requests of 5,000 events with a 15 KB header",
    showsDisk: true,
    load({ busy }) {
      // Digits that do not repeat, so that compression is no way out.
      const note = times(1500, () => Math.random().toFixed(10).slice(2)).join("");
      const events = times(LARGEST_BATCH, () => ({}));
      return inTurn(5, () => busy.post(events, { "x-note": note }));
    },
    check: storesEvents(LARGEST_BATCH),
  },
  {
    name: "values",
    title: "A signed event of 490,000 objects, bound to a channel",
    prepare: (stage) => bind(stage, "everything"),
    load: async ({ busy }) => [await busy.post(`{"items":${manyValues(490_000)}}`)],
    async check({ busy, outside }) {
      await busy.drain();
      return expectCount("posted", await outside.ask("channelsWithMessages"), 1);
    },
  },
  {
    name: "files",
    title: "Eight messages at once with 20 MB of files each, bound to a channel",
    async prepare(stage) {
      await stage.busy.create("sources", { name: "tool", provider: "discord", secret: SECRET });
      await bind(stage, "everything");
    },
    async load({ busy }) {
      const form = new FormData();
      form.append("payload_json", '{"content": "logs"}');
      for (const n of [0, 1])
        form.append(`files[${n}]`, new Blob([randomBytes(10 * MB)]), `${n}.log`);
      const encoded = new Response(form);
      const headers = { "content-type": encoded.headers.get("content-type") ?? "" };
      const body = Buffer.from(await encoded.arrayBuffer());
      return Promise.all(
        times(8, () => send("POST", `${busy.ingestUrl("tool")}/${SECRET}`, headers, body)),
      );
    },
    async check({ busy }, accepted) {
      await busy.drain();
      return expectCount("sent", await busy.total("deliveries", "status=sent"), accepted.length);
    },
  },
  {
    name: "ssh-log",
    title: "5 MB of SSH log lines: with 5,000 failed logins, then of nothing else",
    prepare: ({ busy }) => busy.create("sources", { name: "ssh", provider: "ssh", secret: SECRET }),
    async load({ busy }) {
      const post = (log: string) =>
        send("POST", busy.ingestUrl("ssh"), { authorization: `Bearer ${SECRET}` }, log);
      return [await post(sshLog(LARGEST_BATCH)), await post(sshLog(Number.POSITIVE_INFINITY))];
    },
    check: storesEvents(LARGEST_BATCH),
  },
];
