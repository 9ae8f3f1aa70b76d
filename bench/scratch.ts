import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const root = mkdtempSync(join(tmpdir(), "relay-bench-"));
process.once("exit", () => rmSync(root, { recursive: true, force: true, maxRetries: 3 }));

/** A new folder that lasts until the benchmark ends, at most. */
export const scratchFolder = (): string => mkdtempSync(join(root, "run-"));
