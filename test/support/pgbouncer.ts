import { spawn } from "node:child_process";
import { chmodSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { freePort } from "./free-port.js";
import { scratchFolder } from "./harness.js";

const PROGRAM = "/usr/sbin/pgbouncer";
export const hasPgBouncer = existsSync(PROGRAM);

/** Starts PgBouncer on loopback in front of a database, and returns the URL that leads through it. */
export async function startPgBouncer(databaseUrl: string, ...settings: string[]): Promise<string> {
  const [url, port, folder] = [new URL(databaseUrl), await freePort(), scratchFolder()];
  const [config, users] = [join(folder, "pgbouncer.ini"), join(folder, "users")];
  chmodSync(folder, 0o755);
  writeFileSync(users, `"${url.username}" ""\n`);
  const lines = [
    "[databases]",
    `* = host=127.0.0.1 port=${url.port}`,
    "[pgbouncer]",
    "listen_addr = 127.0.0.1",
    `listen_port = ${port}`,
    "unix_socket_dir =",
    "auth_type = trust",
    `auth_file = ${users}`,
    ...settings,
  ];
  writeFileSync(config, lines.join("\n"));
  // It refuses to run as root.
  const child = spawn(PROGRAM, [...(process.getuid?.() === 0 ? ["-u", "nobody"] : []), config]);
  onTestFinished(() => void child.kill("SIGKILL"));
  let log = "";
  child.stderr.on("data", (text) => {
    log += text;
  });
  await expect.poll(() => log).toContain("process up");
  url.port = String(port);
  return url.href;
}
