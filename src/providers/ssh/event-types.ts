import type { EventType } from "../core/provider.js";
import type { SshType } from "./line-match.js";

const connection = {
  user: "deploy",
  ip: "203.0.113.7",
  port: 52114,
  host: "web-1",
  time: "2026-03-14T09:26:53.000Z",
};

export const EVENT_TYPES: Record<SshType, EventType> = {
  "ssh.login": {
    description: "Somebody logged in",
    sample: {
      ...connection,
      method: "publickey",
      key_type: "ED25519-CERT",
      fingerprint: "SHA256:Zm9yIHNob3cgb25seSwgbm90IGEgcmVhbCBrZXkuLi4",
      certificate_id: "deploy@laptop",
      certificate_serial: "42",
    },
  },
  "ssh.logout": { description: "Somebody logged out", sample: connection },
  "ssh.failed": {
    description: "A login failed, as by a wrong password",
    sample: { ...connection, method: "password", known_user: true },
  },
  "ssh.invalid_user": {
    description: "Somebody tried an account that does not exist",
    sample: { ...connection, user: "admin" },
  },
};
