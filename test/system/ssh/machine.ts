import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { scratchFolder } from "../../support/harness.js";
import { Program } from "../../support/program.js";

const BOOT = fileURLToPath(new URL("boot.sh", import.meta.url));
const PATH = "/usr/sbin:/usr/bin:/sbin:/bin";
const JOURNALD = "/lib/systemd/systemd-journald";
const NAMESPACES = ["--mount", "--pid", "--uts"];
const PROGRAMS = ["sshd", "ssh", "rsyslogd", "curl", "busybox", "shellcheck", "dropbear", JOURNALD];

const succeeds = (script: string) =>
  spawnSync("sh", ["-c", script], { env: { PATH } }).status === 0;

/** Why no machine can be made here. Always undefined in CI, where that must fail and not skip. */
export function whyNoMachine(): string | undefined {
  if (process.env.CI === "true") return undefined;
  const missing = PROGRAMS.filter((program) => !succeeds(`command -v ${program}`));
  if (missing.length > 0) return `needs ${missing.join(", ")}`;
  return succeeds("unshare --mount true") ? undefined : "needs root, to make namespaces";
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** A server named web-1 with a real sshd and logger. It shares only the network with this one. */
export class Machine {
  private constructor(
    private readonly unsharePid: number,
    private readonly sshPort: number,
  ) {}

  static async boot(logger: "rsyslog" | "journal" | "none" = "rsyslog"): Promise<Machine> {
    const options = [...NAMESPACES, "--fork", "--kill-child", "--mount-proc"];
    const unshare = spawn("unshare", [...options, "sh", BOOT, scratchFolder()], {
      env: { PATH },
      stdio: ["pipe", "pipe", "inherit"],
    });
    const closed = once(unshare, "close");
    onTestFinished(async () => {
      unshare.stdin.end();
      await closed;
    });
    const hasBooted = await Promise.race([
      once(unshare.stdout, "data").then(() => true),
      closed.then(() => false),
    ]);
    if (!hasBooted) throw new Error("The machine did not boot. It needs root and overlayfs.");

    const machine = new Machine(unshare.pid!, await freePort());
    if (logger === "rsyslog") await machine.sh("/etc/init.d/rsyslog start");
    if (logger === "journal") await machine.startJournal();
    await machine.sh(`/usr/sbin/sshd -f /run/keys/sshd_config -p ${machine.sshPort}
      until [ -s /run/sshd.pid ]; do sleep 0.05; done`);
    return machine;
  }

  /** Starts a shell script as root. It goes in on standard input, so it is in no argument. */
  spawn(script: string): Program {
    const namespaces = `/proc/${this.unsharePid}/ns`;
    const command = [
      "nsenter",
      `--mount=${namespaces}/mnt`,
      `--pid=${namespaces}/pid_for_children`,
      `--uts=${namespaces}/uts`,
      ...["setsid", "--wait", "sh", "-e"],
    ];
    return new Program([], { cwd: "/", command, env: { PATH }, input: script });
  }

  async run(script: string) {
    const program = this.spawn(script);
    return { code: await program.exited, stdout: program.stdout, stderr: program.stderr };
  }

  /** The output of a script that has to succeed. */
  async sh(script: string): Promise<string> {
    const { code, stdout, stderr } = await this.run(script);
    if (code !== 0) throw new Error(`${script}\nexited with ${code}:\n${stdout}${stderr}`);
    return stdout;
  }

  write(path: string, content: string): Promise<string> {
    return this.sh(`cat >${path} <<'END'\n${content}\nEND`);
  }

  /** A key login as alice. Each comes from its own loopback address, by which tests know it. */
  async logIn(from: string, port = this.sshPort): Promise<void> {
    await this.sh(`ssh -n -F none -i /run/keys/alice -b ${from} -p ${port} \
      -o IdentitiesOnly=yes -o IdentityAgent=none -o BatchMode=yes -o StrictHostKeyChecking=no \
      -o UserKnownHostsFile=/dev/null -o KexAlgorithms=curve25519-sha256 alice@127.0.0.1 true`);
  }

  /** Starts dropbear as Debian's unit does: it logs to standard error, which goes to the log under its name. */
  async startDropbear(): Promise<number> {
    const port = await freePort();
    await this.sh(`install -d -o alice /run/alice /run/alice/.ssh
      install -o alice -m 600 /run/keys/alice.pub /run/alice/.ssh/authorized_keys
      sed -i '/^alice:/s|::/:|::/run/alice:|' /etc/passwd
      dropbearkey -t ed25519 -f /run/keys/dropbear >/dev/null 2>&1
      (dropbear -EF -r /run/keys/dropbear -p 127.0.0.1:${port} -P /run/dropbear.pid 2>&1 |
        logger -t dropbear) </dev/null >/dev/null 2>&1 &
      until [ -s /run/dropbear.pid ]; do sleep 0.05; done`);
    return port;
  }

  /** Every file where the installer may write, with a checksum. */
  files(): Promise<string> {
    return this.sh(`find /etc/rsyslog* /etc/init.d /etc/systemd/system -type f -exec cksum {} + | sort
      find /etc /run /var/lib /var/log /usr/local -maxdepth 2 -name '*relay-ssh*' | sort`);
  }

  private async startJournal(): Promise<void> {
    // An empty Audit= leaves the kernel's auditing alone, which no namespace would contain.
    await this.write("/etc/systemd/journald.conf", "[Journal]\nReadKMsg=no\nAudit=");
    await this.sh(`${JOURNALD} </dev/null >/dev/null 2>&1 &
      ln -s /run/systemd/journal/dev-log /dev/log
      until journalctl --quiet | grep -q 'Journal started'; do sleep 0.05; done`);
  }
}
