import fc from "fast-check";
import { expect, test } from "vitest";
import { GroupCommit } from "../src/lib/concurrency/group-commit.js";
import { runStep } from "../src/lib/concurrency/main-thread.js";
import { Pool } from "../src/lib/concurrency/pool.js";
import { chargeCpu, OVER_BUDGET, withinCpuBudget } from "../src/lib/workers/cpu-budget.js";
import { range } from "./support/harness.js";

const block = (ms: number) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

test("a quiet tenant is in the next commit, however much a busy one has waiting", async () => {
  const groups: string[][] = [];
  const commits = new GroupCommit(async (items: string[]) => {
    groups.push(items);
    return items;
  }, 10);
  await Promise.all([
    ...range(4).map(() => commits.add("busy", "large", 8)),
    commits.add("quiet", "small", 1),
  ]);
  expect(groups).toEqual([["large", "small"], ["large"], ["large"], ["large"]]);
});

test("a quiet tenant's step comes before most of a busy one's long steps", async () => {
  const order: string[] = [];
  const step = (tenant: string) =>
    runStep(tenant, () => {
      order.push(tenant);
      block(10);
    });
  await Promise.all([...range(20).map(() => step("busy")), step("quiet")]);
  // The first step ran before the others were queued.
  expect(order.indexOf("quiet")).toBeLessThanOrEqual(2);
});

test("the event loop runs between a busy tenant's long steps, and all of them finish", async () => {
  let steps = 0;
  const all = Promise.all(
    range(10).map(() =>
      runStep("hog", () => {
        steps += 1;
        block(10);
      }),
    ),
  );
  await new Promise(setImmediate);
  expect(steps).toBeLessThanOrEqual(2);
  await all;
  expect(steps).toBe(10);
});

test("a pool never lends past its limits, and serves everybody in the end", async () => {
  const loans = fc.array(
    fc.record({ tenant: fc.constantFrom("a", "b", "c"), amount: fc.integer({ min: 1, max: 12 }) }),
  );
  const property = fc.asyncProperty(loans, async (wanted) => {
    const pool = new Pool({ total: 10, each: 6 });
    const out = new Set<(typeof wanted)[number]>();
    const isWithin = (limit: number, some: typeof wanted) =>
      some.length === 1 || some.reduce((sum, { amount }) => sum + amount, 0) <= limit;
    const borrow = async (loan: (typeof wanted)[number]) => {
      out.add(loan);
      expect(isWithin(10, [...out])).toBe(true);
      expect(
        isWithin(
          6,
          [...out].filter(({ tenant }) => tenant === loan.tenant),
        ),
      ).toBe(true);
      await new Promise(setImmediate);
      out.delete(loan);
    };
    await Promise.all(wanted.map((loan) => pool.use(loan.tenant, () => borrow(loan), loan.amount)));
  });
  await fc.assert(property, { seed: 12, numRuns: 100 });
});

test("heavy work is given up even where it catches its own errors", () => {
  const swallowing = (units: number) => () => {
    try {
      chargeCpu(units);
      return "whole";
    } catch {
      return "fallback";
    }
  };
  expect([
    withinCpuBudget(swallowing(1)),
    withinCpuBudget(swallowing(1e9)),
    swallowing(1e9)(),
  ]).toEqual(["whole", OVER_BUDGET, "whole"]);
});
