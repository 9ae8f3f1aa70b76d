import { execFileSync } from "node:child_process";
import { times } from "../populate.js";
import { PROGRAM } from "../relay.js";
import { percentile, report, whole } from "../report.js";
import { scratchFolder } from "../scratch.js";

const RUNS = 11;

export function help(): void {
  const cwd = scratchFolder();
  const msOf = (...args: string[]): number => {
    const startedAt = performance.now();
    execFileSync(process.execPath, args, { cwd, env: {} });
    return performance.now() - startedAt;
  };
  const pairs = times(RUNS, () => ({ node: msOf("-e", "0"), relay: msOf(PROGRAM, "--help") }));
  const median = (of: "node" | "relay"): number =>
    percentile(
      pairs.map((pair) => pair[of]),
      0.5,
    );
  report(
    "relay --help",
    `${whole(median("relay"))} ms; node -e 0 takes ${whole(median("node"))} ms`,
    `at most 3 times that and 100 ms: ${whole(3 * median("node") + 100)} ms`,
  );
}
