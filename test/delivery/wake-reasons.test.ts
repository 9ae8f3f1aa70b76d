import { expect, test, vi } from "vitest";
import { BullMqQueueScheduler } from "../../src/delivery/queue/bullmq-scheduler.js";

const QUEUE = { workspaceId: "1", destinationId: "dst_1" };

test.each([
  ["repaired", "retry"],
  ["retry", "repaired"],
] as const)("among replicas, a queue woken for %s and %s runs as repaired", async (...reasons) => {
  const stored = new Map();
  const step = vi.fn(async () => undefined);
  const add = vi.fn(async () => undefined);
  let writes = 0;
  const shortLived = {
    async update(key: string, change: (value: unknown) => unknown) {
      stored.set(key, change(stored.get(key)));
      writes += 1;
    },
    take: async (key: string) => stored.get(key),
  };
  const parts = { deliveryWorker: { step }, shortLived, add };
  const scheduler = new BullMqQueueScheduler(parts as never);
  for (const reason of reasons) scheduler.wakeNow(QUEUE, reason);
  await expect.poll(() => writes).toBe(2);
  await scheduler.run(QUEUE);
  expect(step).toHaveBeenCalledExactlyOnceWith(QUEUE, "repaired");
});
