import { type Form, matchForms, type Sighting } from "./sighting.js";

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
    () => ({ type: "ssh.failed", method: "password" }),
  ],
  [form(`Login attempt for nonexistent user from ${PEER}`), () => ({ type: "ssh.invalid_user" })],
  [
    form(String.raw`Exit before auth from <${PEER}>: \(user '(?<user>[^']*)', \d+ fails\).*`),
    () => ({ type: "ssh.failed", isEpilogue: true }),
  ],
  [form(String.raw`Exit \((?<user>[^)]*)\) from <${PEER}>: .*`), () => ({ type: "ssh.logout" })],
];

export function readDropbear(message: string): Sighting | undefined {
  return matchForms(FORMS, message);
}
