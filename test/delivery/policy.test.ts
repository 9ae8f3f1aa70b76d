import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { packForDiscord } from "../../src/delivery/batching/discord-batching.js";
import { afterAttempt } from "../../src/delivery/retry/retry-policy.js";
import { FairRateLimiter } from "../../src/lib/concurrency/fair-rate-limiter.js";
import type { Delivery, QueueState } from "../../src/model/events/delivery.js";
import type { Message } from "../../src/model/events/message.js";
import { messageProblems } from "../support/discord/index.js";

const DAY = 86_400_000;
const batch = { nonce: "n", body: "{}", deliveryIds: ["d"], dueAt: 0, attempts: [] };

/** Fails every attempt, and returns when each was made. */
function attemptTimes(kind: "retrying" | "paused", until: number) {
  const times: number[] = [];
  let state: QueueState = { batch };
  for (let now = 0; state.batch && now < until; now = state.trouble!.retryAt) {
    times.push(now);
    ({ state } = afterAttempt(
      { ...state, batch: state.batch },
      { kind, reason: "no" },
      now,
      () => 0.999,
    ));
  }
  return { times, gaveUp: !state.batch };
}

test("retries within a second, then ever more slowly, for a day", () => {
  const { times, gaveUp } = attemptTimes("retrying", 2 * DAY);
  expect(times.slice(0, 4)).toEqual([0, 500, 1500, 3499]);
  expect(gaveUp).toBe(true);
  expect(times.at(-1)! - DAY).toBeGreaterThan(0);
  expect(times.at(-1)! - DAY).toBeLessThanOrEqual(60_000);
});

test("never gives up on a queue that waits for a person", () => {
  expect(attemptTimes("paused", 10 * DAY).gaveUp).toBe(false);
});

test("gives up on one message that Discord chokes on, but not on a second in a row", () => {
  const choking = { kind: "retrying", reason: "500", isBodySuspect: true } as const;
  const failures: number[] = [];
  let state: QueueState = {};
  for (let now = 0; now < 3_600_000; now = state.trouble?.retryAt ?? now) {
    const next = afterAttempt({ ...state, batch }, choking, now);
    if (next.status === "failed") failures.push(now);
    state = next.state;
  }
  expect(failures).toHaveLength(1);
  expect(failures[0]).toBeGreaterThan(120_000);
});

const message = fc.record({
  size: fc.oneof(fc.integer({ min: 1, max: 80 }), fc.integer({ min: 1, max: 1900 })),
  letter: fc.constantFrom("x", "я", "汉"),
  isText: fc.oneof({ weight: 9, arbitrary: fc.constant(false) }, fc.boolean()),
  url: fc.option(fc.nat(30), { nil: undefined, freq: 2 }),
  mention: fc.option(fc.nat(40), { nil: undefined, freq: 2 }),
  username: fc.oneof({ weight: 60, arbitrary: fc.constant(undefined) }, fc.constant("Feed")),
});

test("packing keeps every event, its order, mention, sender and link, within Discord's limits", () => {
  const property = fc.property(
    fc.array(message, { minLength: 1, maxLength: 200, size: "max" }),
    (specs) => {
      const messages = specs.map(({ size, letter, isText, url, mention, username }, n): Message => {
        const text = `#${n}# ${letter.repeat(size)}`;
        const embed = {
          description: text,
          url: url === undefined ? undefined : `https://example.com/${url}/`,
        };
        return {
          ...(isText ? { content: text } : { embed }),
          line: text.slice(0, 200),
          mention: mention === undefined ? undefined : `<@&${10n ** 17n + BigInt(mention)}>`,
          username,
        };
      });
      for (let done = 0; done < messages.length; ) {
        const { body, count } = packForDiscord(
          messages.slice(done).map((it) => ({ message: it, digestible: true }) as Delivery),
        );
        expect(messageProblems(JSON.parse(body), "webhook")).toEqual([]);
        expect(body.match(/#\d+#/g)).toEqual(
          Array.from({ length: count }, (_, n) => `#${done + n}#`),
        );
        for (const { mention = "", embed, username } of messages.slice(done, done + count)) {
          expect(body).toContain(mention);
          expect(body).toContain(embed?.url ?? "");
          expect(JSON.parse(body).username).toBe(username);
        }
        done += count;
      }
    },
  );
  fc.assert(property, { seed: 7, numRuns: 40 });
});

test("the global limit is shared out in turns, so a busy guild delays a quiet one by one round", async () => {
  vi.useFakeTimers();
  const limiter = new FairRateLimiter(2, 1000);
  const served: string[] = [];
  for (const guild of ["busy", "busy", "busy", "busy", "busy", "quiet"]) {
    void limiter.acquire(guild).then(() => served.push(guild));
  }
  await vi.advanceTimersByTimeAsync(999);
  expect(served).toEqual(["busy", "busy"]);
  await vi.advanceTimersByTimeAsync(1);
  expect(served).toEqual(["busy", "busy", "busy", "quiet"]);
  vi.useRealTimers();
});
