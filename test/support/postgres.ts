import { execFileSync } from "node:child_process";
import { appendFileSync, chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { freePort } from "./free-port.js";

const DEBIAN_VERSIONS = "/usr/lib/postgresql";

const programs = [
  ...(existsSync(DEBIAN_VERSIONS)
    ? readdirSync(DEBIAN_VERSIONS).map((version) => join(DEBIAN_VERSIONS, version, "bin"))
    : []),
  ...(process.env.PATH?.split(":") ?? []),
].find((folder) => existsSync(join(folder, "initdb")));

export const hasPostgres = programs !== undefined;

/**
 * Under libfaketime, a signal handler that interrupts a wait reads the real time, so PostgreSQL
 * would end transactions as idle at random. This `set_config` comes before the real one in the search
 * path, and turns that timeout off when the relay sets it.
 */
const WITHOUT_IDLE_TIMEOUT = `
  CREATE SCHEMA fake_time;
  CREATE FUNCTION fake_time.set_config(name text, value text, is_local boolean) RETURNS text
    RETURN pg_catalog.set_config(name, CASE WHEN name LIKE 'idle_in_%' THEN '0' ELSE value END, is_local);
  ALTER ROLE relay SET search_path = "$user", public, fake_time, pg_catalog`;

/** A real PostgreSQL of its own, on loopback, with its default durability. */
export async function startPostgres(env: Record<string, string> = {}) {
  if (!programs) throw new Error("PostgreSQL's initdb was not found. Install the server.");
  const folder = mkdtempSync(join(tmpdir(), "relay-postgres-"));
  // It refuses to run as root.
  const idOf = (flag: string) => Number(execFileSync("id", [flag, "nobody"]));
  const user = process.getuid?.() === 0 ? { uid: idOf("-u"), gid: idOf("-g") } : undefined;
  if (user) chownSync(folder, user.uid, user.gid);
  const run = (program: string, ...args: string[]) =>
    execFileSync(join(programs, program), args, {
      ...user,
      cwd: folder,
      env: { ...process.env, ...env },
      stdio: "pipe",
    });

  const port = await freePort();
  const control = (...args: string[]) =>
    run(
      "pg_ctl",
      "-D",
      "data",
      "-l",
      "log",
      "-w",
      "-o",
      `-p ${port} -h 127.0.0.1 -k ${folder} -N 300`,
      ...args,
    );
  // A locale that sorts unlike bytes, as most real databases have.
  run(
    "initdb",
    "-D",
    "data",
    "-U",
    "relay",
    "-A",
    "trust",
    "-E",
    "UTF8",
    "--no-sync",
    "--locale=C",
    "--locale-provider=icu",
    "--icu-locale=en",
  );
  control("start");
  const connection = ["-h", "127.0.0.1", "-p", `${port}`, "-U", "relay"];
  if (env.FAKETIME_TIMESTAMP_FILE)
    run("psql", ...connection, "-c", WITHOUT_IDLE_TIMEOUT, "template1");

  let databases = 0;
  return {
    /** The URL of a new, empty database. */
    createDatabase(): string {
      const name = `relay_${++databases}`;
      run("createdb", ...connection, name);
      return `postgres://relay:database-password@127.0.0.1:${port}/${name}`;
    },
    /** Turns on TLS with a self-signed certificate for "localhost", and returns that file. */
    enableTls(): string {
      const [key, certificate] = [join(folder, "data/server.key"), join(folder, "data/server.crt")];
      const request = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=localhost".split(" ");
      execFileSync("openssl", [...request, "-keyout", key, "-out", certificate], {
        ...user,
        stdio: "pipe",
      });
      appendFileSync(join(folder, "data/postgresql.conf"), "ssl = on\n");
      control("restart");
      return certificate;
    },
    crash: () => control("stop", "-m", "immediate"),
    start: () => control("start"),
    remove(): void {
      if (existsSync(join(folder, "data/postmaster.pid"))) control("stop", "-m", "immediate");
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
export type Postgres = Awaited<ReturnType<typeof startPostgres>>;
