import { setTimeout as sleep } from "node:timers/promises";
import { drive } from "../load.js";
import { report } from "../report.js";
import { startRelay } from "../subject.js";

export async function memory(): Promise<void> {
  const { urls, servers, stop } = await startRelay();
  const memoryMb = (): number => Math.max(...servers.map((server) => server.memoryMb()));
  await sleep(30_000);
  report("Memory, idle", `${Math.round(memoryMb())} MB`);
  // Every kill matches, and the channel takes next to none of them, so they pile up.
  for (const sent of [50_000, 100_000, 150_000]) {
    let peak = 0;
    const sampler = setInterval(() => {
      peak = Math.max(peak, memoryMb());
    }, 500);
    await drive({ urls, seconds: 120, requests: 50_000, matching: true });
    clearInterval(sampler);
    report(
      `Memory, under load up to ${sent.toLocaleString("en-US")} queued`,
      `${Math.round(peak)} MB at peak`,
    );
  }
  await stop();
}
