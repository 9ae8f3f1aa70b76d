import { setTimeout as sleep } from "node:timers/promises";
import { cftoolsHeaders } from "../../test/support/cftools.js";
import { accepted, send } from "../http.js";
import { benchKill } from "../load.js";
import { percentile, report } from "../report.js";
import { ROOMY, startRelay } from "../subject.js";

export async function latency(): Promise<void> {
  const relay = await startRelay({ limits: ROOMY });
  const [url = ""] = relay.urls;
  const times: number[] = [];
  for (let serial = 0; serial < 1100; serial += 1) {
    const [headers, body] = [
      cftoolsHeaders("player.kill"),
      JSON.stringify(benchKill(serial, true)),
    ];
    const sentAt = performance.now();
    accepted(await send("POST", url, headers, body));
    await relay.channels[0]?.waitForMessages(serial + 1);
    if (serial >= 100) times.push((relay.discord.requests.at(-1)?.at ?? Number.NaN) - sentAt);
    await sleep(25);
  }
  await relay.stop();
  const [median, p99] = [0.5, 0.99].map((share) => percentile(times, share).toFixed(1));
  report(
    "Request in to Discord request out",
    `median ${median} ms, p99 ${p99} ms`,
    "median at most 10 ms",
  );
}
