import { beforeEach, expect, test } from "vitest";
import { expectLogins, sshFeed } from "./ssh/feed.js";
import { Machine, whyNoMachine } from "./ssh/machine.js";

const obstacle = whyNoMachine();
beforeEach(({ skip }) => skip(obstacle !== undefined, obstacle));

async function scene(logger?: Parameters<typeof Machine.boot>[0]) {
  const [feed, machine] = await Promise.all([sshFeed(), Machine.boot(logger)]);
  return { ...feed, machine, before: await machine.files() };
}

test("runs dry, runs twice, keeps its secret, and uninstalls without a trace", async () => {
  const { machine, before, channel, installLine, installer, secret } = await scene();
  expect(await machine.sh(`${installLine} --dry-run`)).toContain("Write /etc/rsyslog.d/");
  expect(await machine.files()).toBe(before);
  expect(channel.messages).toEqual([]);

  await machine.write("/run/curl", '#!/bin/sh\necho "$*" >>/run/calls\nexec /usr/bin/curl "$@"');
  await machine.sh(`chmod +x /run/curl; PATH=/run:$PATH; ${installLine}`);
  await machine.logIn("127.0.1.1");
  await expectLogins(channel, "127.0.1.1");
  const exposed = await machine.sh("cat /run/calls /proc/[0-9]*/cmdline /proc/[0-9]*/environ || :");
  expect(exposed).toContain("X-Relay-Position");
  expect(exposed).not.toContain(secret);
  expect(
    await machine.sh(`grep -rlF -e ${secret} /etc/r* /usr/local/sbin /var/log /run/relay-ssh |
      xargs stat -c '%n %U %a'`),
  ).toBe("/etc/relay-ssh/curlrc root 600\n");

  expect(await machine.sh(installer)).not.toMatch(/Write|Restart rsyslog/);
  await machine.logIn("127.0.1.2");
  await expectLogins(channel, "127.0.1.1", "127.0.1.2");

  await machine.sh(`${installer} --uninstall`);
  expect(await machine.files()).toBe(before);
  await expect.poll(() => machine.sh("ps -e -o args")).not.toContain("relay-ssh");
});

test("leaves the machine as it was when the secret is wrong or rsyslog objects", async () => {
  const { machine, installLine, secret } = await scene();
  await machine.write("/etc/rsyslog.d/clash.conf", 'ruleset(name="relay_ssh") { stop }');
  const before = await machine.files();
  const rsyslogPid = await machine.sh("cat /run/rsyslogd.pid");

  expect(await machine.run(installLine.replace(secret, "wrong"))).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/HTTP 401.*Check the secret/s),
  });
  expect(await machine.run(installLine)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("the old one is back"),
  });
  expect(await machine.files()).toBe(before);
  expect(await machine.sh("cat /run/rsyslogd.pid")).toBe(rsyslogPid);
});

test("uninstalls beside a broken rsyslog, and fails when the download does", async () => {
  const { machine, installLine, installer } = await scene();
  expect((await machine.run(installLine.replace("/install.sh", "/missing.sh"))).code).toBe(1);
  await machine.sh(installLine);
  await machine.write("/etc/rsyslog.d/broken.conf", "no such(thing");
  expect((await machine.run(`${installer} --uninstall`)).stderr).toContain("other errors");
  expect(await machine.files()).not.toContain("relay-ssh");
});

test("says what it lacks: a log, a secret, or a relay that can pair", async () => {
  const { machine, installer, url } = await scene("none");
  const complaint = async (script: string) => (await machine.run(script)).stderr;
  expect(await complaint(installer)).toContain("No log to follow");
  await machine.sh("/etc/init.d/rsyslog start");
  expect(await complaint(`${installer} --url ${url}`)).toContain("Set RELAY_SECRET");
  expect(await complaint(installer)).toContain("has not set DISCORD_CLIENT_SECRET");
});

test("gives systemd a unit that it accepts", async () => {
  const { machine, before, installer, url, secret } = await scene("journal");
  await machine.write("/run/systemctl", '#!/bin/sh\necho "$*" >>/run/calls');
  await machine.write("/run/secret", secret);
  await machine.sh("chmod +x /run/systemctl; mkdir /run/systemd/system");

  await machine.sh(`PATH=/run:$PATH; ${installer} --url=${url} --secret-file /run/secret`);
  expect(await machine.sh("cat /run/calls")).toMatch(/enable relay-ssh\nrestart relay-ssh/);
  const verdict = await machine.run("systemd-analyze verify /etc/systemd/system/relay-ssh.service");
  expect(verdict.code).toBe(0);
  expect(verdict.stderr).not.toContain("relay-ssh");

  await machine.sh(`PATH=/run:$PATH; ${installer} --uninstall`);
  expect(await machine.files()).toBe(before);
});

test("passes shellcheck, as do the scripts it writes", async () => {
  const { machine, relay, installLine } = await scene();
  await machine.sh(`${installLine} >/dev/null; curl -fsS ${relay.url}/install.sh >/run/install.sh`);
  expect(
    await machine.run("shellcheck /run/install.sh /usr/local/sbin/relay-ssh /etc/init.d/relay-ssh"),
  ).toEqual({ code: 0, stdout: "", stderr: "" });
});
