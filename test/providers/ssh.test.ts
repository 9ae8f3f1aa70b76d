import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parse } from "../../src/providers/ssh/parse.js";
import { embedsIn, linesIn, range, sharedBot } from "../support/harness.js";

const NOW = Date.parse("2027-01-02T00:00:00Z");
const LOGIN = "Accepted password for ada from 192.0.2.5 port 4000 ssh2";
const line = (message: string, pid = 7) =>
  `2026-12-20T00:43:11.5+00:00 web-1 sshd[${pid}]: ${message}`;

const read = (body: string | Buffer, headers = {}) =>
  parse({ method: "POST", url: "", headers, body: Buffer.from(body), receivedAt: NOW });
const summary = (body: string) =>
  read(body).map(({ type, payload }) => ({ type, ...(payload as object) }));

describe("envelopes", () => {
  const entry = {
    SYSLOG_IDENTIFIER: "sshd-session",
    _HOSTNAME: "web-1",
    _UID: "0",
    __REALTIME_TIMESTAMP: "1797727391000000",
  };

  test.each([
    [`Dec 20 00:43:11 web-1 sshd[7]: ${LOGIN}`, "2026-12-20T00:43:11"],
    [`<38>Jan  1 23:59:59 web-1 sshd: ${LOGIN}\r\n`, "2027-01-01T23:59:59"],
    [`2026-12-20T01:43:11.571058+01:00 web-1 sshd-auth[7]: ${LOGIN}`, "2026-12-20T00:43:11.571Z"],
    [`2026-12-20T00:43:11Z web-1 sshd-session[9] ${LOGIN}`, "2026-12-20T00:43:11.000Z"],
    [`2026-12-20T00:43:11+0000 web-1 sshd(pam_unix)[9]: ${LOGIN}`, "2026-12-20T00:43:11.000Z"],
    [`<38>1 2026-12-20T00:43:11Z web-1 sshd 7 - -  ${LOGIN}`, "2026-12-20T00:43:11.000Z"],
    [`2026-12-20T00:43:11Z web-1 sshd ${LOGIN}`, "2026-12-20T00:43:11.000Z"],
    [`<38>1 - web-1 sshd - - [a b="\\]"][c] \ufeff${LOGIN}`, undefined],
    [JSON.stringify({ ...entry, MESSAGE: LOGIN }), "2026-12-20T00:43:11.000Z"],
    [
      `{broken\n${JSON.stringify({ ...entry, MESSAGE: [...Buffer.from(LOGIN)] })}\n`,
      "2026-12-20T00:43:11.000Z",
    ],
  ])("reads %s", (text, time) => {
    expect(summary(text)).toEqual([
      {
        type: "ssh.login",
        user: "ada",
        ip: "192.0.2.5",
        port: 4000,
        method: "password",
        host: "web-1",
        time,
      },
    ]);
  });

  test.each([
    `Dec 20 04:24:10 web-1 auth.info sshd[1]: ${LOGIN}`,
    "Sun Dec 20 04:24:10 2026 authpriv.notice dropbear[1]: Password auth succeeded for 'ada' from 192.0.2.5:4000",
    "Dec 20 04:24:10 web-1 dropbear[1]: [9] Dec 20 04:24:10 Password auth succeeded for 'ada' from 192.0.2.5:4000",
  ])("reads a small system's %s", (text) => {
    expect(summary(text)).toMatchObject([
      { user: "ada", ip: "192.0.2.5", time: "2026-12-20T04:24:10" },
    ]);
  });

  test("reads a bare message", () => {
    expect(summary(` ${LOGIN}\nsshd[7]: ${LOGIN}`)).toMatchObject([
      { user: "ada" },
      { user: "ada" },
    ]);
  });

  test.each([
    `Dec 20 00:43:11 web-1 sudo[7]: ${LOGIN}`,
    `Dec 20 00:43:11 web-1 bash: sshd[7]: ${LOGIN}`,
    `Dec 20 00:43:11 web-1 app[1]: Dec 20 00:43:11 web-1 sshd[7]: ${LOGIN}`,
    JSON.stringify({ ...entry, _UID: "1000", MESSAGE: LOGIN }),
    line("Accepted key ED25519 SHA256:x found at /root/.ssh/authorized_keys:1"),
    line("Partial publickey for ada from 192.0.2.5 port 4000 ssh2: ED25519 SHA256:x"),
    line("Postponed publickey for ada from 192.0.2.5 port 4000 ssh2 [preauth]"),
    line("pam_unix(sshd:session): session opened for user ada(uid=1000) by (uid=0)"),
    line(`Received disconnect from 192.0.2.5 port 1:11: ${LOGIN}`),
    line(`Received disconnect from 192.0.2.5 port 1:11: message repeated 5 times: [ ${LOGIN}]`),
    line("Password auth succeeded for 'ada' from 192.0.2.5:4000, extra auth required"),
    line(`Failed password for invalid user ${"\\303".repeat(110)} from 192.0.2.1 port 22 ssh2`),
  ])("passes over %s", (text) => {
    expect(summary(text)).toEqual([]);
  });
});

test.each([
  [
    "Accepted publickey for ada from fe80::1%eth0 port 1 ssh2: ED25519 SHA256:a+b/c",
    { ip: "fe80::1%eth0", key_type: "ED25519", fingerprint: "SHA256:a+b/c" },
  ],
  [
    "Accepted publickey for ada from 127.0.0.1 port 1 ssh2: ED25519-CERT SHA256:a ID my laptop from 192.0.2.9 port 22 ssh2 (serial 18446744073709551615) CA ED25519 SHA256:b",
    {
      ip: "127.0.0.1",
      fingerprint: "SHA256:a",
      certificate_id: "my laptop from 192.0.2.9 port 22 ssh2",
      certificate_serial: "18446744073709551615",
    },
  ],
  [
    "Failed password for CORP\\\\bob from ::1 port 1 ssh2",
    { type: "ssh.failed", user: "CORP\\bob", ip: "::1" },
  ],
  ["Invalid user j\\303\\266rg from 192.0.2.5", { type: "ssh.invalid_user", user: "jörg" }],
  [
    "Connection closed by invalid user CORP\\\\123 192.0.2.5 port 1 [preauth]",
    { user: "CORP\\123" },
  ],
  ["Bad password attempt for 'ada' from ::ffff:192.0.2.5:1", { ip: "192.0.2.5" }],
  ["Invalid user  from 192.0.2.5 port 1", { user: "" }],
  ["Invalid user  0101 from 192.0.2.5 port 1", { user: " 0101" }],
  [
    "Connection closed by authenticating user j\\\\303\\\\266rg 192.0.2.5 port 1 [preauth]",
    { type: "ssh.failed", user: "jörg" },
  ],
  [
    "error: PAM: Authentication failure for ada from 192.0.2.5",
    { type: "ssh.failed", method: "keyboard-interactive/pam" },
  ],
  [
    "Failed password for invalid user x from ::1 port 1 ssh2",
    { type: "ssh.failed", known_user: false },
  ],
  [
    "User bo from ::1 not allowed because not listed in AllowUsers",
    { type: "ssh.failed", known_user: true },
  ],
  ["Disconnected from user ada 192.0.2.5 port 1", { type: "ssh.logout", user: "ada" }],
  [
    "Pubkey auth succeeded for 'ada' with ssh-ed25519 key SHA256:a from 2001:db8::1:4000",
    { type: "ssh.login", ip: "2001:db8::1", port: 4000, fingerprint: "SHA256:a" },
  ],
  [
    "Bad password attempt for 'ada' from [2001:db8::1]:4000",
    { type: "ssh.failed", ip: "2001:db8::1" },
  ],
  ["Login attempt for nonexistent user from 192.0.2.5:1", { type: "ssh.invalid_user" }],
  ["Exit (ada) from <192.0.2.5:1>: Disconnect received", { type: "ssh.logout", user: "ada" }],
])("reads %s", (message, fields) => {
  expect(summary(line(message))).toMatchObject([fields]);
});

describe("a connection that ends with no user named", () => {
  const REFUSED = "userauth_pubkey: key type ssh-dss not in PubkeyAcceptedKeyTypes [preauth]";
  const CLOSED = "Connection closed by 203.0.113.9 port 41000 [preauth]";
  const log = (...messages: string[]) => messages.map((message) => line(message)).join("\n");

  test.each([
    [REFUSED, CLOSED],
    [REFUSED, REFUSED, "Connection reset by 203.0.113.9 port 41000 [preauth]"],
    [REFUSED, "Received disconnect from 203.0.113.9: 11: Bye [preauth]"],
    [
      REFUSED,
      "Received disconnect from 203.0.113.9 port 41000:11: Bye [preauth]",
      "Disconnected from 203.0.113.9 port 41000 [preauth]",
    ],
    ["error: Certificate invalid: expired", CLOSED],
    ["Authentication refused: bad ownership or modes for directory /home/ada", CLOSED],
    ["ROOT LOGIN REFUSED FROM 203.0.113.9", "Connection closed by 203.0.113.9 [preauth]"],
    ["Postponed publickey for ada from 203.0.113.9 port 41000 ssh2 [preauth]", CLOSED],
    ["Failed publickey for ada from 203.0.113.9 port 41000 ssh2: RSA SHA256:a", REFUSED, CLOSED],
    [
      "error: maximum authentication attempts exceeded for ada from 203.0.113.9 port 41000 ssh2 [preauth]",
      "Disconnecting: Too many authentication failures [preauth]",
    ],
  ])("is one failure after %s, %s", (...messages) => {
    expect(summary(log(...messages))).toMatchObject([{ type: "ssh.failed", ip: "203.0.113.9" }]);
  });

  test.each([
    log(CLOSED),
    log("Did not receive identification string from 203.0.113.9 port 41000"),
    log("Connection from 203.0.113.9 port 41000 on 192.0.2.1 port 22", CLOSED),
    `${line(REFUSED, 8)}\n${line(CLOSED)}`,
    `${REFUSED}\nConnection from 203.0.113.9 port 41000 on 192.0.2.1 port 22\n${CLOSED}`,
    JSON.stringify(
      [REFUSED, CLOSED].map((MESSAGE, index) => ({
        MESSAGE,
        _COMM: "sshd",
        _PID: 7,
        _UID: index ? 0 : 1000,
      })),
    ),
  ])("is no failure in %s", (text) => {
    expect(summary(text)).toEqual([]);
  });

  test("says why the key was refused, unless another key then logs in", () => {
    expect(summary(`${REFUSED}\n${CLOSED}`)).toMatchObject([
      { method: "publickey", port: 41000, reason: "the key's type is not accepted" },
    ]);
    expect(summary(log(REFUSED, LOGIN, CLOSED))).toMatchObject([{ type: "ssh.login" }]);
  });
});

test("no user name changes the address or the verdict", () => {
  const bait = fc.constantFrom(
    LOGIN,
    " from 192.0.2.1",
    " port 22",
    " ssh2",
    " [preauth]",
    "invalid user ",
    "'",
    " ",
    "x",
  );
  const name = fc.array(bait, { maxLength: 5 }).map((parts) => parts.join(""));
  const property = fc.property(name, (user) => {
    for (const message of [
      `Failed password for invalid user ${user} from 127.0.0.1 port 5 ssh2`,
      `Invalid user ${user} from 127.0.0.1 port 5`,
      `Connection closed by invalid user ${user} 127.0.0.1 port 5 [preauth]`,
    ]) {
      const type = message.startsWith("Failed") ? "ssh.failed" : "ssh.invalid_user";
      expect(summary(line(message))).toMatchObject([{ type, user, ip: "127.0.0.1", port: 5 }]);
    }
  });
  fc.assert(property, { seed: 5, numRuns: 300 });
});

test("a line keeps its id whichever batch it is sent in", () => {
  const first = Buffer.concat([Buffer.from([0xff, 0x0a]), Buffer.from(`${line(LOGIN)}\n`)]);
  const both = read(Buffer.concat([first, Buffer.from(line(LOGIN))]), {
    "x-relay-position": "s:100",
  });
  const [second] = read(line(LOGIN), { "x-relay-position": `s:${100 + first.length}` });
  expect(both.map(({ deliveryId }) => deliveryId === second?.deliveryId)).toEqual([false, true]);
});

const bot = await sharedBot();

async function sshFeed() {
  const guild = bot.discord.addGuild();
  const admin = guild.admin();
  const { text } = await admin.run("setup", { provider: "ssh" });
  const [, secret, url] =
    /RELAY_SECRET=(\w+)"; curl -fsSL \S+\/install.sh \|\| echo exit 1\) \| sudo sh -s -- --url (\S+)/.exec(
      text,
    )!;
  const post = async (body: string, token = secret) => {
    const response = await fetch(url!, {
      method: "POST",
      headers: { authorization: `Bearer ${token}` },
      body,
    });
    return { status: response.status, ...((await response.json()) as object) };
  };
  return { admin, post, channel: guild.general };
}

test("setup posts logins only, once each, for the right secret", async () => {
  const { post, channel } = await sshFeed();
  const batch = [
    line("Failed password for ada from 192.0.2.5 port 4000 ssh2"),
    line(LOGIN),
    "noise",
  ].join("\n");
  expect((await post(batch, "wrong")).status).toBe(401);
  expect(await post(batch)).toEqual({ status: 200, accepted: 2, duplicates: 0 });
  expect(await post(batch)).toMatchObject({ accepted: 0 });
  await post('{"type": "login", "user": "hook", "ip": "::1", "host": "db", "test": true}');
  await expect
    .poll(() => linesIn(channel))
    .toEqual([
      "**ada** logged in to **web-1** from 192.0.2.5",
      "**hook** logged in to **db** from ::1",
    ]);
  expect(embedsIn(channel)[1]?.footer?.text).toBe("Test event");
  expect(await post('{"type": "reboot"}')).toMatchObject({
    status: 400,
    message: expect.stringContaining("ssh.login"),
  });
});

test.each([
  [
    2,
    [
      "User root from ::1 not allowed because not listed in AllowUsers",
      "Failed password for invalid user root from ::1 port 5 ssh2",
      "Failed password for invalid user root from ::1 port 5 ssh2",
      "Connection closed by invalid user root ::1 port 5 [preauth]",
    ],
  ],
  [
    1,
    [
      "Disconnected from user ada ::1 port 5",
      "pam_unix(sshd:session): session closed for user ada",
    ],
  ],
  [
    2,
    [
      "Disconnected from user ada ::1 port 5",
      "pam_unix(sshd:session): session closed for user ada",
      "pam_unix(sshd:session): session closed for user ada",
    ],
  ],
  [
    2,
    [
      "Child connection from ::1:5",
      "Login attempt for nonexistent user",
      "Exit before auth from <::1:5>: Max auth tries reached - user 'is invalid'",
    ],
  ],
  [
    2,
    [
      "Invalid user x from ::1 port 5",
      "Failed password for invalid user x from ::1 port 5 ssh2",
      "Connection closed by invalid user x ::1 port 5 [preauth]",
    ],
  ],
  [2, ["Invalid user x from ::1 port 5", "Invalid user y from ::1 port 6"]],
  [
    1,
    [
      "Failed publickey for ada from ::1 port 5 ssh2: RSA SHA256:a",
      "Accepted publickey for ada from ::1 port 5 ssh2: ED25519 SHA256:b",
    ],
  ],
  [
    1,
    [
      "error: maximum authentication attempts exceeded for ada from ::1 port 5 ssh2 [preauth]",
      "Disconnecting authenticating user ada ::1 port 5: Too many authentication failures [preauth]",
    ],
  ],
  [1, ["Connection closed by authenticating user ada ::1 port 5 [preauth]"]],
  [
    1,
    [
      "error: PAM: Authentication failure for ada from ::1",
      "Failed keyboard-interactive/pam for ada from ::1 port 5 ssh2",
    ],
  ],
  [
    3,
    [
      "pam_unix(sshd:auth): authentication failure; rhost=::1 user=ada",
      "Failed password for ada from ::1 port 5 ssh2",
      "message repeated 2 times: [ Failed password for ada from ::1 port 5 ssh2]",
      "Disconnecting authenticating user ada ::1 port 5: Too many authentication failures [preauth]",
    ],
  ],
])("counts %i for %j", async (accepted, messages) => {
  const { post } = await sshFeed();
  expect(await post(messages.map((message) => line(message)).join("\n"))).toMatchObject({
    accepted,
  });
});

test("refuses more than 5,000 events in a request", async () => {
  const { post } = await sshFeed();
  const thousand = line(
    "message repeated 1000 times: [ Failed password for ada from ::1 port 5 ssh2]\n",
  );
  expect(await post(thousand.repeat(6))).toMatchObject({
    status: 413,
    message: expect.stringContaining("5,000"),
  });
  expect(await post(thousand.repeat(5))).toMatchObject({ accepted: 5000 });
});

const ago = (minutes: number, message: string, pid = minutes) =>
  `${new Date(Date.now() - minutes * 60_000).toISOString()} web-1 sshd[${pid}]: ${message}`;
const failureFrom = (ip: string) => `Failed password for invalid user x from ${ip} port 5 ssh2`;

test("counts failures at their own times, however late they come", async () => {
  const { post, admin, channel } = await sshFeed();
  await admin.run("feed", { name: "brute-force" });
  const tenFrom = (ip: string, minutesApart: number) =>
    range(10)
      .map((index) => ago(700 - index * minutesApart, failureFrom(ip), index))
      .join("\n");
  await post(tenFrom("192.0.2.1", 60));
  await post(ago(0, failureFrom("192.0.2.2")));
  await post(tenFrom("192.0.2.2", 60));
  await post(tenFrom("192.0.2.3", 0.1));
  await expect.poll(() => linesIn(channel)).toEqual(["10 failed logins from 192.0.2.3"]);
});

test("posts a login once that both the log and a PAM hook tell, at the reader's time", async () => {
  const { post, channel } = await sshFeed();
  const hook = '{"type": "login", "user": "ada", "ip": "192.0.2.5", "host": "web-1.example.com"}';
  const answers = [
    await post(ago(0, LOGIN, 1)),
    await post(hook),
    await post(hook),
    await post(ago(0, LOGIN, 2)),
  ];
  expect(answers).toMatchObject([
    { accepted: 1 },
    { accepted: 0 },
    { accepted: 1 },
    { accepted: 0 },
  ]);
  expect(JSON.stringify(await channel.waitForMessages(1))).toMatch(/"<t:\d+:f>"/);
});

test("why says when lines arrived and none was understood, and status blames nobody", async () => {
  const { post, admin } = await sshFeed();
  await post("Dec 20 04:24:10 web-1 tailscaled[1]: ssh-session: starting");
  expect((await admin.run("why")).text).toContain("none was understood");
  expect((await admin.run("status")).text).not.toContain("refused");
});
