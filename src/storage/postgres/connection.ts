import pg from "pg";
import { SECOND } from "../../lib/duration.js";
import { codeOf, messageOf, UserError } from "../../lib/errors.js";

/** A pooler in transaction mode reuses its last server connection, or takes them in rotation. */
const POOLER_PROBES = 3;
const UNTRUSTED_CERTIFICATE = /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)|CERT_UNTRUSTED/;

type ConnectionSettings = Pick<
  pg.PoolConfig,
  "connectionString" | "connectionTimeoutMillis" | "keepAlive" | "application_name" | "onConnect"
>;

/**
 * The settings of every connection. A pool sets `session` on each connection once it is open,
 * because PgBouncer refuses or drops such settings as start-up parameters.
 */
export function connectionSettings(
  url: string,
  session: Readonly<Record<string, string>> = {},
): ConnectionSettings {
  return {
    connectionString: forDriver(url),
    connectionTimeoutMillis: 5 * SECOND,
    keepAlive: true,
    application_name: "relay",
    onConnect: (client) =>
      client.query(
        "SELECT set_config(name, value, false) FROM unnest($1::text[], $2::text[]) given(name, value)",
        [Object.keys(session), Object.values(session)],
      ),
  };
}

function forDriver(url: string): string {
  // The driver verifies the certificate in these modes too, but prints a warning that its next
  // major version will stop doing so.
  const verifying = url.includes("uselibpqcompat=true")
    ? url
    : url.replace(/([?&]sslmode=)(prefer|require|verify-ca)\b/, "$1verify-full");
  // BullMQ always adds the start-up parameter `options`. An empty value in the URL overrides it.
  return `${verifying}${url.includes("?") ? "&" : "?"}options=`;
}

/**
 * Throws unless each connection has a server session to itself. Relay relies on that for its
 * session settings and for `LISTEN`. A pooler cannot be asked for its mode, so two connections
 * compare the server processes that answer them.
 */
export async function requireOwnSessions(url: string): Promise<void> {
  const settings = { ...connectionSettings(url), query_timeout: 15 * SECOND };
  const clients = [new pg.Client(settings), new pg.Client(settings)];
  try {
    const pairs = new Set<string>();
    const processes = new Set<number>();
    for (const client of clients) await client.on("error", () => {}).connect();
    for (let probe = 0; probe < POOLER_PROBES; probe += 1) {
      for (const [index, client] of clients.entries()) {
        const [{ pid }] = (await client.query("SELECT pg_backend_pid() AS pid")).rows;
        pairs.add(`${index} ${pid}`);
        processes.add(pid);
      }
      // An uneven number of queries per round, or two servers in rotation would look like sessions.
      await clients[0]?.query("SELECT 1");
    }
    if (pairs.size === clients.length && processes.size === clients.length) return;
    throw new UserError(
      "DATABASE_URL leads to a connection pooler in transaction mode, which Relay cannot use. Set pool_mode = session for this database, or connect to PostgreSQL directly.",
    );
  } finally {
    await Promise.allSettled(clients.map((client) => client.end()));
  }
}

/** Explains a failure to connect, without quoting the URL, which has the password. */
export function connectionError(error: unknown): UserError {
  if (error instanceof UserError) return error;
  const explained = (cause: string, remedy: string): UserError =>
    new UserError(`Cannot use the database in DATABASE_URL (${cause}). ${remedy}`);
  const code = codeOf(error) ?? "";
  if (UNTRUSTED_CERTIFICATE.test(code)) {
    return explained(
      "its certificate is not signed by a trusted authority",
      "Unlike psql, Relay checks it with sslmode=require too. Add sslrootcert=<file of that certificate or its authority> to the URL, or use sslmode=no-verify to encrypt without checking.",
    );
  }
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID") {
    return explained(
      "its certificate is for another host name",
      "Use that name in the URL, or add uselibpqcompat=true&sslmode=verify-ca&sslrootcert=<file> to check only the authority.",
    );
  }
  if (code === "ENOENT")
    return explained("a file that it names is missing", "Check sslrootcert, sslcert and sslkey.");
  return explained(
    code.startsWith("E") ? code : messageOf(error),
    "Check that it runs, and the URL.",
  );
}
