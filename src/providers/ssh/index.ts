import { isJsonObject, stringifyJson } from "../../lib/json.js";
import { bearerToken } from "../core/bearer-token.js";
import { equalInConstantTime } from "../core/constant-time.js";
import type { Provider } from "../core/provider.js";
import { EVENT_TYPES } from "./event-types.js";
import { FEED_TEXTS, FEEDS } from "./feeds.js";
import { look } from "./look.js";
import { parse } from "./parse.js";
import { STATE_DEFINITIONS } from "./state.js";

/** Logins to Linux machines, from the logs of OpenSSH and dropbear. */
export const ssh: Provider = {
  name: "ssh",
  title: "SSH logins",
  scheme: "The secret as a bearer token",
  successStatus: 200,
  secretFrom: "relay",
  eventTypes: EVENT_TYPES,
  sampleType: "ssh.login",
  // A public host sees thousands of failures a day, so start with logins only.
  starterFilter: { name: "logins", event: "ssh.login" },
  feeds: FEEDS,
  feedTexts: FEED_TEXTS,
  stateDefinitions: STATE_DEFINITIONS,
  subjectFields: ["ip"],
  parse,
  look,
  noEventsRemark:
    "Log lines arrived, and none was understood as a login, a logout or a failure. Most lines are none of those. If one should have been, check that it is sshd's or dropbear's, as syslog or the journal has it.",

  setupSteps({ url, secret }) {
    const script = url.replace(/\/ingest\/[^/]+\/[^/]+$/, "/install.sh");
    // `echo` is a shell builtin, so the secret does not appear in any process's arguments.
    const line = `(echo "RELAY_SECRET=${secret ?? "<secret>"}"; curl -fsSL ${script} || echo exit 1) | sudo sh -s -- --url ${url}`;
    return [
      `Run this on each machine, or once on a central rsyslog server:\n\`\`\`sh\n${line}\n\`\`\``,
      secret
        ? "It sends a test message. Add `--dry-run` to see first what it would change."
        : "If the secret is lost, `/relay source rotate` makes a new one.",
    ];
  },

  verify({ headers }, secret) {
    const token = bearerToken(headers.authorization);
    if (token === undefined) return "The request has no Authorization: Bearer <secret> header.";
    if (equalInConstantTime(token, secret)) return undefined;
    return "The bearer token is not this source's secret. Run the install line again with the current one.";
  },

  sign: ({ type, payload }, secret) => ({
    headers: { authorization: `Bearer ${secret}`, "content-type": "application/json" },
    body: stringifyJson({ ...(isJsonObject(payload) && payload), type }),
  }),
};
