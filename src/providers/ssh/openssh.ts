import { type LineMatch, type LinePattern, matchLine } from "./line-match.js";

// The client controls the user name, which precedes the address and could imitate one. A name
// cannot contain a colon, so each pattern takes the last address before the first colon.
const USER = "(?<user>[^:]*)";
const PEER = String.raw`(?<ip>\S+) port (?<port>\d{1,5})`;
const RESULT = String.raw`(?<method>\S+) for (?<invalid>invalid user )?${USER} from ${PEER} ssh2(?:: (?<detail>.*))?`;
const KEY = /^(?<type>[A-Z][\w-]*) (?<fingerprint>[\w:+/=]+)(?: ID (?<certificate>.*))?/s;
const CERTIFICATE = /^(?<id>.*) \(serial (?<serial>\d+)\) CA \S+ \S+/s;
const STAGE = / \[(?:pre|post)auth\]$/;

/**
 * sshd truncates messages at this length. After truncation, a crafted user name can look like the
 * end of a line.
 */
const TRUNCATED_AT_BYTES = 500;

const wholeMessage = (pattern: string): RegExp => new RegExp(`^${pattern}$`, "s");
/** sshd also logs "invalid user" for an account that may not log in, but root always exists. */
const isKnown = (invalid: string | undefined, user: string | undefined): boolean =>
  !invalid || user === "root";

const wrongPassword: LinePattern[1] = ({ invalid, user }) => ({
  type: "ssh.failed",
  known_user: isKnown(invalid, user),
});

/** Interprets a failure other than a wrong password. Such failures count once per connection. */
const connectionFailure: LinePattern[1] = ({ invalid, user }) =>
  isKnown(invalid, user)
    ? { type: "ssh.failed", known_user: true, isFallbackFailure: true }
    : { type: "ssh.invalid_user" };

const PATTERNS: LinePattern[] = [
  [wholeMessage(`Accepted ${RESULT}`), ({ detail }) => ({ type: "ssh.login", ...keyIn(detail) })],
  // Clients use the method "none" to ask which methods exist, so it counts only for invalid users.
  [
    wholeMessage(`Failed (?!none for (?!invalid user ))${RESULT}`),
    (groups) => ({
      ...(/^(none|publickey|keyboard-interactive)/.test(groups.method ?? "")
        ? connectionFailure
        : wrongPassword)(groups),
      ...keyIn(groups.detail),
    }),
  ],
  [
    wholeMessage(String.raw`Invalid user ${USER} from (?<ip>\S+)(?: port (?<port>\d{1,5}))?`),
    () => ({ type: "ssh.invalid_user" }),
  ],
  [wholeMessage(`Disconnected from user ${USER} ${PEER}`), () => ({ type: "ssh.logout" })],
  // PAM's line is the only trace of a dropped connection.
  [
    wholeMessage(String.raw`(?:pam_unix\(sshd:session\): )?session closed for user ${USER}`),
    () => ({ type: "ssh.logout", reporter: "pam" }),
  ],
  [
    wholeMessage(String.raw`User ${USER} from (?<ip>\S+) not allowed because (?<reason>.*)`),
    ({ reason }) => ({ type: "ssh.failed", known_user: true, reporter: "policy", reason }),
  ],
  [
    wholeMessage(
      String.raw`error: PAM: Authentication failure for (?<invalid>illegal user )?${USER} from (?<ip>\S+)`,
    ),
    (groups) => ({ ...wrongPassword(groups), method: "keyboard-interactive/pam" }),
  ],
  // Before version 7.5, the line that follows this one has neither the user nor the address.
  [
    wholeMessage(
      `(?:error: )?maximum authentication attempts exceeded for (?<invalid>invalid user )?${USER} from ${PEER} ssh2`,
    ),
    connectionFailure,
  ],
  // At the default log level, this line is the only trace of a rejected key.
  [
    wholeMessage(
      `(?:Connection (?:closed|reset) by|Disconnected from|Disconnecting) (?:authenticating|(?<invalid>invalid)) user ${USER} ${PEER}(?:: .*)?`,
    ),
    connectionFailure,
  ],
];

export function readOpenSsh(message: string): LineMatch | undefined {
  if (Buffer.byteLength(message) >= TRUNCATED_AT_BYTES - 1 && !message.includes(" ssh2: "))
    return undefined;
  const parsed = matchLine(PATTERNS, message.replace(STAGE, ""));
  // PAM does not escape its messages.
  if (!parsed || parsed.reporter === "pam") return parsed;
  const decode = (text: string | undefined): string | undefined =>
    text && unescapeText(text, STAGE.test(message));
  return {
    ...parsed,
    user: decode(parsed.user),
    certificate_id: decode(parsed.certificate_id),
  };
}

function keyIn(detail = ""): Partial<LineMatch> {
  const { type, fingerprint, certificate } = KEY.exec(detail)?.groups ?? {};
  const { id = certificate, serial } = CERTIFICATE.exec(certificate ?? "")?.groups ?? {};
  return { key_type: type, fingerprint, certificate_id: id, certificate_serial: serial };
}

const CONTROLS: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t" };

/**
 * Reverses sshd's log escaping. Most versions escape a message twice if it was logged before
 * authentication.
 */
export function unescapeText(text: string, mayBeDoubled: boolean): string {
  const unescapeOnce = (escaped: string, pattern: RegExp): string =>
    escaped.replace(pattern, (_escape, code: string) =>
      code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8)) : (CONTROLS[code] ?? code),
    );
  const bytes = unescapeOnce(Buffer.from(text).toString("latin1"), /\\([0-3][0-7]{2}|[\\nrt])/g);
  return Buffer.from(
    mayBeDoubled ? unescapeOnce(bytes, /\\([23][0-7]{2}|\\)/g) : bytes,
    "latin1",
  ).toString();
}
