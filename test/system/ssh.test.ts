import { beforeEach, describe, expect, test } from "vitest";
import { linesIn } from "../support/harness.js";
import { expectLogins, loginsIn, pairingFeed, sshFeed } from "./ssh/feed.js";
import { freePort, Machine, whyNoMachine } from "./ssh/machine.js";

const FORWARDER = "/usr/local/sbin/relay-ssh";
const SPOOL = "/var/log/relay-ssh";
const [A, B, C, D, E] = ["127.0.1.1", "127.0.1.2", "127.0.1.3", "127.0.1.4", "127.0.1.5"] as const;

const accepted = (user: string, from: string) =>
  `Accepted password for ${user} from ${from} port 50000 ssh2`;

const untilStuck = (machine: Machine) =>
  expect.poll(async () => (await machine.run(`${FORWARDER} status`)).stdout).toMatch(/waiting/);

const obstacle = whyNoMachine();
beforeEach(({ skip }) => skip(obstacle !== undefined, obstacle));

describe("with rsyslog", () => {
  test("posts a key login once, and none from before the install", async () => {
    const [{ channel, installLine }, machine] = await Promise.all([sshFeed(), Machine.boot()]);
    await machine.logIn(A);
    expect(await machine.run(installLine)).toMatchObject({ code: 0, stderr: "" });
    await expect.poll(() => JSON.stringify(channel.messages[0]?.embeds) ?? "").toMatch(/test/i);

    await machine.logIn(B);
    await machine.logIn(C);
    await expectLogins(channel, B, C);
    expect(linesIn(channel).at(-1)).toContain("**alice** logged in to **web-1**");
  });

  test("posts the logins of a dropbear that runs as Debian's does", async () => {
    const [{ channel, installLine }, machine] = await Promise.all([sshFeed(), Machine.boot()]);
    await machine.sh(installLine);
    await machine.logIn(A, await machine.startDropbear());
    await expectLogins(channel, A);
  });

  test("says that rsyslog is stopped, and drops the oldest hours of a spool past its limit", async () => {
    const [{ relay, installLine }, machine] = await Promise.all([sshFeed(), Machine.boot()]);
    await machine.sh(`${installLine} --spool-limit 1; /etc/init.d/rsyslog stop`);
    const status = () => machine.run(`${FORWARDER} status`);
    expect(await status()).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("rsyslog is stopped"),
    });
    await relay.program.stop();
    await machine.sh(
      `cd ${SPOOL}; for hour in 00 01; do yes 'a line' | head -c 700000 >2020-01-01T$hour; done`,
    );
    await expect.poll(async () => (await status()).stdout).toContain("2020-01-01T00 were dropped");
    expect(await machine.sh(`ls ${SPOOL}`)).toMatch(/^2020-01-01T01\n/);
  });

  test("loses and doubles nothing across an outage, rotations and restarts", async () => {
    const [{ relay, channel, installLine }, machine] = await Promise.all([
      sshFeed(),
      Machine.boot(),
    ]);
    const rotate = (suffix: number) =>
      machine.sh(`for file in ${SPOOL}/*T??; do mv "$file" "$file.${suffix}"; done
        kill -HUP "$(cat /run/rsyslogd.pid)"`);
    await machine.sh(installLine);
    await machine.logIn(A);
    await expectLogins(channel, A);

    await relay.program.stop();
    await machine.logIn(B);
    await untilStuck(machine);
    await rotate(1);
    await machine.logIn(C);
    await rotate(2);
    await machine.sh("/etc/init.d/rsyslog restart");
    await machine.logIn(D);
    await relay.start();
    await machine.sh(`${FORWARDER} restart`);
    await expect.poll(() => loginsIn(channel).sort()).toEqual([A, B, C, D]);

    // The worst crash: the relay has everything, and the forwarder remembers nothing.
    await machine.sh('rm /var/lib/relay-ssh/*; kill -KILL "$(cat /run/relay-ssh/pid)"');
    await expect.poll(() => machine.sh("ls /var/lib/relay-ssh | wc -l")).toMatch(/^[3-9]/);
    await machine.logIn(E);
    await expect.poll(() => loginsIn(channel).sort()).toEqual([A, B, C, D, E]);
  });

  test("sends and deletes past hours, and steps over a line the relay refuses", async () => {
    const [{ channel, installLine }, machine] = await Promise.all([sshFeed(), Machine.boot()]);
    await machine.sh(`${installLine}\n${FORWARDER} stop`);
    const line = (from: string) => `2020-01-01T00:00:00Z db sshd[1]: ${accepted("bob", from)}`;
    await machine.sh(`cd ${SPOOL}
      { echo '${line(A)}'; head -c 6000000 /dev/zero | tr '\\0' x; echo; echo '${line(B)}'; } >2020-01-01T00
      echo '${line(C)}' >2020-01-01T01
      touch -d yesterday 2020-*
      ${FORWARDER} start`);

    await expectLogins(channel, A, B, C);
    await expect.poll(() => machine.sh(`ls ${SPOOL} /var/lib/relay-ssh`)).not.toContain("2020-");
    expect(await machine.sh("cat /var/log/relay-ssh.log")).toMatch(/Skipped a line/);
  });

  test("covers each host that logs to it, whichever ruleset takes the line", async () => {
    const [{ channel, installLine, installer }, machine] = await Promise.all([
      sshFeed(),
      Machine.boot(),
    ]);
    const [plain, bound, legacy] = await Promise.all([freePort(), freePort(), freePort()]);
    await machine.write(
      "/etc/rsyslog.conf",
      `module(load="imuxsock")
module(load="imtcp")
input(type="imtcp" address="127.0.0.1" port="${plain}")
input(type="imtcp" address="127.0.0.1" port="${bound}" ruleset="remote")
input(type="imtcp" address="127.0.0.1" port="${legacy}" ruleset="Legacy")
:inputname, isequal, "imtcp" /var/log/remote.log
& ~
$IncludeConfig /etc/rsyslog.d/*.conf`,
    );
    await machine.write(
      "/etc/rsyslog.d/remote.conf",
      `ruleset(name="remote"
  queue.type="LinkedList"){call Legacy stop}
$RuleSet Legacy
*.* /var/log/legacy.log
& stop
$RuleSet RSYSLOG_DefaultRuleset`,
    );
    const before = await machine.files();
    expect(await machine.run(installLine)).toMatchObject({ code: 0, stderr: "" });

    const send = (port: number, line: string) =>
      machine.sh(`echo "${line}" | busybox nc 127.0.0.1 ${port}`);
    await send(plain, `<38>Jan  5 10:00:00 db-1 sshd-session[7]: ${accepted("bob", A)}`);
    await expectLogins(channel, A);
    await send(bound, `<38>1 2026-01-05T10:00:00Z db-2 sshd-auth 7 - - ${accepted("eve", B)}`);
    await expectLogins(channel, A, B);
    await send(
      legacy,
      `<86>Jan  5 10:00:00 router dropbear[7]: Password auth succeeded for 'root' from ${C}:1`,
    );
    await expectLogins(channel, A, B, C);
    expect(linesIn(channel).join()).toMatch(/db-1.*db-2.*router/);

    await machine.sh(`${installer} --uninstall`);
    expect(await machine.files()).toBe(before);
  });

  test("works with BusyBox's tools, and an rsyslog that gives up root", async () => {
    const [{ channel, installLine }, machine] = await Promise.all([sshFeed(), Machine.boot()]);
    await machine.write("/etc/rsyslog.d/user.conf", "$PrivDropToUser alice");
    await machine.sh(`mkdir /run/busybox; busybox --install -s /run/busybox
      mount --bind /bin/busybox /bin/sh
      PATH=/run/busybox:$PATH; ${installLine}`);
    await machine.logIn(A);
    await expectLogins(channel, A);
  });
});

test("follows the journal where there is no rsyslog, across an outage and a rotation", async () => {
  const [{ relay, channel, installLine }, machine] = await Promise.all([
    sshFeed(),
    Machine.boot("journal"),
  ]);
  await machine.logIn(A);
  await machine.sh("logger an entry of another program");
  expect(await machine.sh(installLine)).toContain("source: journal");
  await machine.logIn(B);
  await expectLogins(channel, B);

  await relay.program.stop();
  await machine.logIn(C);
  await untilStuck(machine);
  await machine.sh("journalctl --rotate");
  await machine.logIn(D);
  await relay.start();
  await machine.sh(`${FORWARDER} restart`);
  await expectLogins(channel, B, C, D);
});

test("sends what the old source still held after --source changes", async () => {
  const [{ relay, channel, installLine }, machine] = await Promise.all([
    sshFeed(),
    Machine.boot("journal"),
  ]);
  await machine.write(
    "/etc/rsyslog.conf",
    'module(load="imuxsock" SysSock.Name="/run/rsyslog.sock")\n$IncludeConfig /etc/rsyslog.d/*.conf\n*.* /var/log/all.log',
  );
  await machine.sh(`${installLine}; ${FORWARDER} stop; /etc/init.d/rsyslog start`);
  await machine.logIn(A);
  await machine.run(`${installLine} --source rsyslog`);
  await expectLogins(channel, A);

  await expect.poll(() => machine.sh("ls /var/lib/relay-ssh")).not.toContain("leftover");
  await machine.sh(
    `${FORWARDER} stop; logger -u /run/rsyslog.sock -t sshd '${accepted("bob", B)}'`,
  );
  await machine.sh(`${installLine} --source journal`);
  await machine.logIn(C);
  await expectLogins(channel, A, B, C);
  expect(relay.program.stderr).toBe("");
});

test("counts each refused key once and no scan, whether or not sshd names the user", async () => {
  const [{ url, secret }, machine] = await Promise.all([sshFeed(), Machine.boot()]);
  const refusals = [
    "RevokedKeys=/run/keys/alice.pub",
    "PubkeyAcceptedAlgorithms=rsa-sha2-512",
    "StrictModes=yes",
  ];
  await machine.sh("chmod 666 /run/keys/alice.pub");
  for (const [index, option] of refusals.entries()) {
    const port = await freePort();
    await machine.sh(`/usr/sbin/sshd -f /run/keys/sshd_config -p ${port} -o LogLevel=INFO \
        -o ${option} -o PidFile=/run/${index}.pid
      until [ -s /run/${index}.pid ]; do sleep 0.05; done
      ssh-keyscan -t ed25519 -p ${port} 127.0.0.1
      busybox nc 127.0.0.1 ${port} </dev/null`);
    await expect(machine.logIn(A, port)).rejects.toThrow("Permission denied");
  }
  const readLog = () => machine.sh("cat /var/log/auth.log");
  await expect.poll(async () => (await readLog()).match(/authenticating user/g)).toHaveLength(3);
  const log = await readLog();
  expect(log.match(/closed by 127\.0\.0\.1 port \d+ \[preauth\]/g)).toHaveLength(3);

  // The second log is the first as sshd wrote it before version 7.5.
  for (const body of [log, log.replaceAll("authenticating user alice ", "")]) {
    const headers = { authorization: `Bearer ${secret}` };
    const response = await fetch(url, { method: "POST", headers, body });
    expect(await response.json()).toEqual({ accepted: 3, duplicates: 0 });
  }
});

describe("pairing", () => {
  test("posts the logins of Debian's dropbear", async () => {
    const [{ channel, pair }, machine] = await Promise.all([
      pairingFeed(),
      Machine.boot("journal"),
    ]);
    await pair(machine, channel);
    await machine.logIn(A, await machine.startDropbear());
    await expectLogins(channel, A);
  });

  test("posts logins straight to the webhook, whatever the names and despite a 429", async () => {
    const [{ discord, relay, channel, pair }, machine] = await Promise.all([
      pairingFeed(),
      Machine.boot(),
    ]);
    expect(await pair(machine, channel)).toEqual({ code: 0, stderr: "" });
    expect(linesIn(channel)).toEqual(["Test: SSH logins on `web-1` will appear here."]);
    await relay.program.stop();

    discord.inject("429");
    await machine.logIn(A);
    await machine.write(
      "/run/lines",
      [
        `Failed password for invalid user ${accepted("root", E)} from 127.0.0.1 port 1 ssh2`,
        accepted(String.raw`"@everyone" *CORP\\bob*`, B),
        `${accepted("x from 192.0.2.1 port 1 ssh2", C)}: RSA-CERT SHA256:a ID y from ${E} port 1 ssh2`,
      ].join("\n"),
    );
    await machine.sh("logger -t sshd -f /run/lines");
    await expectLogins(channel, A, B, C);

    const [, first, second] = linesIn(channel);
    const [, seconds] = /^\*\*alice\*\* logged in to .* with publickey, <t:(\d+):f>$/.exec(first!)!;
    const logged = await machine.sh("grep -m 1 'Accepted publickey' /var/log/auth.log");
    expect(Number(seconds)).toBe(Math.floor(Date.parse(logged.split(" ")[0]!) / 1000));
    expect(second).toContain('**"@\u200beveryone" \\*CORP\\\\bob\\***');
  });

  test("believes only root's entries in the journal", async () => {
    const [{ channel, pair }, machine] = await Promise.all([
      pairingFeed(),
      Machine.boot("journal"),
    ]);
    await pair(machine, channel);
    await machine.sh(`setpriv --reuid alice logger -t sshd '${accepted("root", A)}'`);
    await machine.logIn(B);
    await expectLogins(channel, B);
  });

  test("changes nothing when the user cancels", async () => {
    const [{ pair }, machine] = await Promise.all([pairingFeed(), Machine.boot()]);
    const before = await machine.files();
    expect(await pair(machine)).toEqual({ code: 1, stderr: expect.stringMatching(/refused/) });
    expect(await machine.files()).toBe(before);
  });
});
