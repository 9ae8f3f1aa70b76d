import { type Form, type LineMatch, matchForms } from "./line-match.js";

// IPv6 had no brackets in older versions, so the port is what follows the last colon.
const PEER = String.raw`\[?(?<ip>[^\s[\]<>]+)\]?:(?<port>\d{1,5})`;
const USER = "'(?<user>.*)'";

const form = (pattern: string): RegExp => new RegExp(`^${pattern}$`, "s");

const FORMS: Form[] = [
  [
    form(`(?:PAM password|Password) auth succeeded for ${USER} from ${PEER}`),
    () => ({ type: "ssh.login", method: "password" }),
  ],
  [
    form(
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
    form(`Auth succeeded with blank password for ${USER} from ${PEER}`),
    () => ({ type: "ssh.login", method: "none" }),
  ],
  [
    form(`Bad (?:PAM )?password attempt for ${USER} from ${PEER}`),
    () => ({ type: "ssh.failed", method: "password", known_user: true }),
  ],
  [
    form(`Login attempt for nonexistent user(?: from ${PEER})?`),
    () => ({ type: "ssh.invalid_user" }),
  ],
  // The guesses at a missing account are not logged one by one.
  [
    form(`Exit before auth from <${PEER}>: Max auth tries reached - user 'is invalid'.*`),
    () => ({ type: "ssh.failed", known_user: false }),
  ],
  [
    form(String.raw`Exit before auth from <${PEER}>: \(user '(?<user>[^']*)', \d+ fails\).*`),
    () => ({ type: "ssh.failed", known_user: true, isEpilogue: true }),
  ],
  [form(String.raw`Exit \((?<user>[^)]*)\) from <${PEER}>: .*`), () => ({ type: "ssh.logout" })],
];

export function readDropbear(message: string): LineMatch | undefined {
  return matchForms(FORMS, message);
}

const PEER_LINE = form(`(?:Child connection from|Exit before auth from) <?${PEER}(?:>: .*)?`);

/** The address in a line that tells of no attempt. The line that does may have none. */
export function dropbearPeer(message: string): Pick<LineMatch, "ip" | "port"> | undefined {
  const { ip, port } = PEER_LINE.exec(message)?.groups ?? {};
  return ip ? { ip: ip.replace(/^::ffff:(?=\d+\.)/i, ""), port } : undefined;
}
