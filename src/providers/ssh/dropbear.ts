import { type LineMatch, type LinePattern, matchLine } from "./line-match.js";

// Older versions log IPv6 addresses without brackets, so the port is whatever follows the last
// colon.
const PEER = String.raw`\[?(?<ip>[^\s[\]<>]+)\]?:(?<port>\d{1,5})`;
const USER = "'(?<user>.*)'";

const wholeMessage = (pattern: string): RegExp => new RegExp(`^${pattern}$`, "s");

const PATTERNS: LinePattern[] = [
  [
    wholeMessage(`(?:PAM password|Password) auth succeeded for ${USER} from ${PEER}`),
    () => ({ type: "ssh.login", method: "password" }),
  ],
  [
    wholeMessage(
      String.raw`Pubkey auth succeeded for ${USER} with (?:(?<keyType>\S+) )?key (?:sha1!! |md5 )?(?<fingerprint>\S+) from ${PEER}`,
    ),
    ({ keyType, fingerprint }) => ({
      type: "ssh.login",
      method: "publickey",
      key_type: keyType,
      fingerprint,
    }),
  ],
  [
    wholeMessage(`Auth succeeded with blank password for ${USER} from ${PEER}`),
    () => ({ type: "ssh.login", method: "none" }),
  ],
  [
    wholeMessage(`Bad (?:PAM )?password attempt for ${USER} from ${PEER}`),
    () => ({ type: "ssh.failed", method: "password", known_user: true }),
  ],
  [
    wholeMessage(`Login attempt for nonexistent user(?: from ${PEER})?`),
    () => ({ type: "ssh.invalid_user" }),
  ],
  // Dropbear does not log each password attempt for a nonexistent account, only this final line.
  [
    wholeMessage(`Exit before auth from <${PEER}>: Max auth tries reached - user 'is invalid'.*`),
    () => ({ type: "ssh.failed", known_user: false }),
  ],
  [
    wholeMessage(
      String.raw`Exit before auth from <${PEER}>: \(user '(?<user>[^']*)', \d+ fails\).*`,
    ),
    () => ({ type: "ssh.failed", known_user: true, isFallbackFailure: true }),
  ],
  [
    wholeMessage(String.raw`Exit \((?<user>[^)]*)\) from <${PEER}>: .*`),
    () => ({ type: "ssh.logout" }),
  ],
];

export function readDropbear(message: string): LineMatch | undefined {
  return matchLine(PATTERNS, message);
}

const PEER_LINE = wholeMessage(
  `(?:Child connection from|Exit before auth from) <?${PEER}(?:>: .*)?`,
);

/**
 * Extracts the client's address from a connect or exit line. The line that reports the login
 * attempt may not include the address.
 */
export function dropbearPeer(message: string): Pick<LineMatch, "ip" | "port"> | undefined {
  const { ip, port } = PEER_LINE.exec(message)?.groups ?? {};
  return ip ? { ip: ip.replace(/^::ffff:(?=\d+\.)/i, ""), port } : undefined;
}
