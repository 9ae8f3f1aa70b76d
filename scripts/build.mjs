import { execSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";

rmSync("dist", { recursive: true, force: true });
try {
  execSync("tsc", { stdio: "inherit" });
} catch {
  // What a failed build wrote would pass for an up-to-date one.
  rmSync("dist", { recursive: true, force: true });
  process.exit(1);
}
chmodSync("dist/bin/relay.js", 0o755);
