import { type Form, type LineMatch, matchForms } from "./line-match.js";

// The client chooses the name, and the name comes before the address. What it cannot put in a name
// is a colon, so each pattern takes the last address before the first colon.
const USER = "(?<user>[^:]*)";
const PEER = String.raw`(?<ip>\S+) port (?<port>\d{1,5})`;
const RESULT = String.raw`(?<method>\S+) for (?<invalid>invalid user )?${USER} from ${PEER} ssh2(?:: (?<detail>.*))?`;
const KEY = /^(?<type>[A-Z][\w-]*) (?<fingerprint>[\w:+/=]+)(?: ID (?<certificate>.*))?/s;
const CERTIFICATE = /^(?<id>.*) \(serial (?<serial>\d+)\) CA \S+ \S+/s;
const STAGE = / \[(?:pre|post)auth\]$/;

/** sshd cuts a message here, and the cut can leave a name looking like the end of a line. */
const CUT_AT_BYTES = 500;

const form = (pattern: string): RegExp => new RegExp(`^${pattern}$`, "s");
/** sshd also calls an account invalid that it will not let in, and root always exists. */
const isKnown = (invalid: string | undefined, user: string | undefined): boolean =>
  !invalid || user === "root";

const wrongPassword: Form[1] = ({ invalid, user }) => ({
  type: "ssh.failed",
  known_user: isKnown(invalid, user),
});

/** Anything else that ends in failure counts once for its connection. */
const epilogue: Form[1] = ({ invalid, user }) =>
  isKnown(invalid, user)
    ? { type: "ssh.failed", known_user: true, isEpilogue: true }
    : { type: "ssh.invalid_user" };

const FORMS: Form[] = [
  [form(`Accepted ${RESULT}`), ({ detail }) => ({ type: "ssh.login", ...keyIn(detail) })],
  // "none" is how a client asks which methods there are.
  [
    form(`Failed (?!none for (?!invalid user ))${RESULT}`),
    (groups) => ({
      ...(/^(none|publickey|keyboard-interactive)/.test(groups.method ?? "")
        ? epilogue
        : wrongPassword)(groups),
      ...keyIn(groups.detail),
    }),
  ],
  [
    form(String.raw`Invalid user ${USER} from (?<ip>\S+)(?: port (?<port>\d{1,5}))?`),
    () => ({ type: "ssh.invalid_user" }),
  ],
  [form(`Disconnected from user ${USER} ${PEER}`), () => ({ type: "ssh.logout" })],
  // This is all that a cut connection leaves behind.
  [
    form(String.raw`(?:pam_unix\(sshd:session\): )?session closed for user ${USER}`),
    () => ({ type: "ssh.logout", witness: "pam" }),
  ],
  [
    form(String.raw`User ${USER} from (?<ip>\S+) not allowed because (?<reason>.*)`),
    ({ reason }) => ({ type: "ssh.failed", known_user: true, witness: "policy", reason }),
  ],
  [
    form(
      String.raw`error: PAM: Authentication failure for (?<invalid>illegal user )?${USER} from (?<ip>\S+)`,
    ),
    (groups) => ({ ...wrongPassword(groups), method: "keyboard-interactive/pam" }),
  ],
  // At the default log level, this is all that a wrong key leaves behind.
  [
    form(
      `(?:Connection (?:closed|reset) by|Disconnected from|Disconnecting) (?:authenticating|(?<invalid>invalid)) user ${USER} ${PEER}(?:: .*)?`,
    ),
    epilogue,
  ],
];

export function readOpenSsh(message: string): LineMatch | undefined {
  if (Buffer.byteLength(message) >= CUT_AT_BYTES - 1 && !message.includes(" ssh2: "))
    return undefined;
  const matchResult = matchForms(FORMS, message.replace(STAGE, ""));
  // PAM escapes nothing.
  if (!matchResult || matchResult.witness === "pam") return matchResult;
  const decode = (text: string | undefined): string | undefined =>
    text && unescapeText(text, STAGE.test(message));
  return {
    ...matchResult,
    user: decode(matchResult.user),
    certificate_id: decode(matchResult.certificate_id),
  };
}

function keyIn(detail = ""): Partial<LineMatch> {
  const { type, fingerprint, certificate } = KEY.exec(detail)?.groups ?? {};
  const { id = certificate, serial } = CERTIFICATE.exec(certificate ?? "")?.groups ?? {};
  return { key_type: type, fingerprint, certificate_id: id, certificate_serial: serial };
}

const CONTROLS: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t" };

/** Most versions escape a message twice when it comes from before authentication. */
function unescapeText(text: string, mayBeDoubled: boolean): string {
  const once = (escaped: string, pattern: RegExp): string =>
    escaped.replace(pattern, (_escape, code: string) =>
      code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8)) : (CONTROLS[code] ?? code),
    );
  const bytes = once(Buffer.from(text).toString("latin1"), /\\([0-3][0-7]{2}|[\\nrt])/g);
  return Buffer.from(
    mayBeDoubled ? once(bytes, /\\([23][0-7]{2}|\\)/g) : bytes,
    "latin1",
  ).toString();
}
