import { execSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";
import { buildWeb } from "./build-web.mjs";

rmSync("dist", { recursive: true, force: true });
try {
  execSync("tsc", { stdio: "inherit" });
  await buildWeb("dist/web");
} catch (error) {
  console.error(error.message);
  // What a failed build wrote would pass for an up-to-date one.
  rmSync("dist", { recursive: true, force: true });
  process.exit(1);
}
chmodSync("dist/bin/relay.js", 0o755);
