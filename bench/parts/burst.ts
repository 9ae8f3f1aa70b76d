import { setTimeout as sleep } from "node:timers/promises";
import { drive } from "../load.js";
import { report } from "../report.js";
import { startRelay } from "../subject.js";

export async function burst(): Promise<void> {
  const { urls, channels, discord, stop } = await startRelay();
  const messages = channels[0]?.messages ?? [];
  const shown = (): number => new Set(JSON.stringify(messages).match(/\bv\d+\b/g)).size;
  const startedAt = performance.now();
  await drive({ urls, seconds: 30, requests: 1000, matching: true });
  while (shown() < 1000 && performance.now() - startedAt < 120_000) await sleep(100);
  const seconds = ((messages.at(-1)?.receivedAt ?? Number.NaN) - startedAt) / 1000;
  await stop();
  report(
    "1,000 kills at 5 messages per 5 s",
    `${shown()} shown in ${seconds.toFixed(1)} s, ${discord.rateLimited} × 429`,
    "all within 15 s",
  );
}
