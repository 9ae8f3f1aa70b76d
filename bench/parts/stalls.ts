import { hasPostgres } from "../../test/support/postgres.js";
import { MB, report, whole } from "../report.js";
import { type Measurement, measure } from "../stalls/measure.js";
import type { Scenario } from "../stalls/scenario.js";
import { storeFor } from "../stalls/seed.js";
import type { StoreName } from "../store.js";

const WAIT_TARGET_MS = 1000;
const MEMORY_TARGET_MB = 400;

/** How long another guild waits, and how much memory it takes, while one guild does its worst. */
export async function stalls(scenarios: Scenario[], storeNames: StoreName[]): Promise<void> {
  const missed: string[] = [];
  for (const storeName of storeNames) {
    if (storeName === "postgres" && !hasPostgres) {
      report("Stalls on postgres", "skipped: PostgreSQL is not installed");
      continue;
    }
    console.log(
      `\nStalls on ${storeName}: another guild waits at most ${WAIT_TARGET_MS} ms, within ${MEMORY_TARGET_MB} MB`,
    );
    for (const scenario of scenarios) {
      const store = await storeFor(scenario, storeName);
      const measurement = await measure(scenario, store);
      await store.remove();
      print(scenario, measurement);
      if (!meetsTargets(measurement)) missed.push(`${scenario.name} on ${storeName}`);
    }
  }
  console.log(missed.length > 0 ? `\nMissed: ${missed.join(", ")}` : "\nNone missed its targets.");
}

function meetsTargets({ waits, peakMb, outcome }: Measurement): boolean {
  return (
    Math.max(waits.eventMs, waits.statusMs) <= WAIT_TARGET_MS &&
    waits.failures.length === 0 &&
    peakMb <= MEMORY_TARGET_MB &&
    outcome.kind !== "failed"
  );
}

function print(scenario: Scenario, measurement: Measurement): void {
  const { waits, peakMb, grownBytes, seconds, outcome } = measurement;
  const figures = [
    `waited ${whole(waits.eventMs)} ms`,
    scenario.asksStatus && `${whole(waits.statusMs)} ms for /relay status`,
    `${whole(peakMb)} MB at peak`,
    scenario.showsDisk && `${whole(grownBytes / MB)} MB more on disk`,
  ];
  const lines = [
    figures.filter(Boolean).join(", "),
    `${outcome.kind} after ${seconds.toFixed(1)} s: ${outcome.detail}`,
    waits.failures.length > 0 &&
      `the other guild was let down ${waits.failures.length} times, first with ${waits.failures[0]}`,
  ];
  console.log(
    `${meetsTargets(measurement) ? "✓" : "✗"} ${scenario.name.padEnd(16)}${scenario.title}`,
  );
  for (const line of lines.filter(Boolean)) console.log(`${"".padEnd(18)}${line}`);
}
