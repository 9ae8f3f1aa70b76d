import { setTimeout as sleep } from "node:timers/promises";

export async function until(isDone: () => boolean, timeoutMs: number, failure: () => string) {
  const deadline = performance.now() + timeoutMs;
  while (!isDone()) {
    if (performance.now() > deadline) throw new Error(`${failure()} after ${timeoutMs} ms`);
    await sleep(2);
  }
}
