// Installs and builds whatever is missing or out of date, so that a fresh clone just runs.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";

const SOURCES = ["bin", "commands", "src", "web"];

const modified = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);
const newestIn = (folder) =>
  Math.max(
    ...readdirSync(folder, { recursive: true }).map((name) => modified(`${folder}/${name}`)),
  );

function npm(command) {
  // Its output goes to standard error, which leaves standard output to the program.
  const { status } = spawnSync(`npm ${command}`, { shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const isBuilt = () => modified("dist/bin/relay.js") > Math.max(...SOURCES.map(newestIn));
const isInstalled = modified("node_modules/.package-lock.json") >= modified("package-lock.json");

// Only the first time from scratch, since that may mean compiling sqlite3.
if (!isInstalled) npm(existsSync("node_modules") ? "install --include=dev" : "ci --include=dev");
if (!existsSync("node_modules/sqlite3/build/Release/node_sqlite3.node")) npm("rebuild sqlite3");
if (!isBuilt()) npm("run --silent build");
