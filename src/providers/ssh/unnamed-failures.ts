// Before version 7.5, sshd names no user when a connection ends without a login. A port scan or
// ssh-keyscan leaves the same line in every version, so that line is a failure only if an earlier
// line of its process shows an attempt to log in.
import type { LogRecord } from "./envelope.js";
import { type LineMatch, type LinePattern, matchLine } from "./line-match.js";
import { unescapeText } from "./openssh.js";

const refusedKey =
  (reason: string): LinePattern[1] =>
  () => ({ type: "ssh.failed", method: "publickey", reason });

/** The reasons are fixed, because sshd's own quote the client's text and the server's paths. */
const ATTEMPTS: LinePattern[] = [
  [
    /^(?:error: )?userauth_pubkey: (?:.* not in Pubkey|unsupported|certificate signature)/,
    refusedKey("the key's type is not accepted"),
  ],
  [
    /^(?:error: )?(?:userauth_pubkey:|Refusing RSA key because) /,
    refusedKey("the key is not usable"),
  ],
  [/^(?:error: )?refusing \S+ key: /, refusedKey("the key is too short")],
  [/^(?:error: )?Authentication key \S+ \S+ revoked by /, refusedKey("the key is revoked")],
  [
    /^(?:error: )?(?:Certificate (?:invalid|does not contain|lacks)|Refusing certificate)/,
    refusedKey("the certificate is not valid"),
  ],
  [
    /^Authentication refused: bad ownership or modes /,
    refusedKey("the permissions of the authorized keys are unsafe"),
  ],
  [
    /^(?:\S+:\d+: )?Authentication tried for (?<user>[^:]*) with correct key but not from a permitted host /,
    refusedKey("the key is not permitted from this address"),
  ],
  [
    /^ROOT LOGIN REFUSED FROM /,
    () => ({ type: "ssh.failed", user: "root", known_user: true, reason: "root may not log in" }),
  ],
  [
    /^(?:Postponed|Partial|Failed) (?<method>\S+) for (?!invalid user )(?<user>[^:]*) from \S+ port \d+ ssh2/,
    () => ({ type: "ssh.failed", known_user: true }),
  ],
];

const ENDS = [
  /^(?:Connection (?:closed|reset) by|Disconnected from) (?<ip>\S+)(?: port (?<port>\d{1,5}))? \[preauth\]$/,
  // With a port, this line is followed by "Disconnected from".
  /^(?:error: )?Received disconnect from (?<ip>\S+): \d+: .*\[preauth\]$/,
].map((pattern): LinePattern => [pattern, () => ({ type: "ssh.failed" })]);

/** Finds such failures in one request's log messages, which must be passed in order. */
export class UnnamedFailures {
  /** The latest attempt of each process, or "reported" once it has had an event of its own. */
  readonly #byProcess = new Map<string, LineMatch | "reported">();

  /** `reported` is the event that the message gave by itself, if any. */
  read(message: string, record: LogRecord, reported: LineMatch | undefined): LineMatch | undefined {
    // Any local user can write a line tagged sshd.
    if ((record.uid ?? "0") !== "0") return undefined;
    const process = `${record.host} ${record.pid}`;
    const earlier = this.#byProcess.get(process);
    const end = matchLine(ENDS, message);
    // Without a pid, only the very next line can be taken to be of the same connection.
    if (end || !record.pid) this.#byProcess.delete(process);
    if (end) return typeof earlier === "object" ? failureOf(earlier, end) : undefined;

    if (reported) this.#byProcess.set(process, "reported");
    else if (earlier !== "reported" || !record.pid) {
      const attempt = matchLine(ATTEMPTS, message);
      if (attempt) this.#byProcess.set(process, attempt);
    }
    return undefined;
  }
}

function failureOf(attempt: LineMatch, { ip, port }: LineMatch): LineMatch {
  const user = attempt.user && unescapeText(attempt.user, true);
  return { ...attempt, user, ip, port, isFallbackFailure: true };
}
