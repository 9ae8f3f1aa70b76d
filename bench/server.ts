import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const START_MS = 60_000;

export interface Launch {
  args: string[];
  /** Where its log goes. */
  folder: string;
  cwd?: string;
  env?: Record<string, string | undefined>;
}

/** A Node program that listens. It logs to a file, as a service does, and ends with the benchmark. */
export class Server {
  readonly #child: ChildProcess;
  readonly #logFile: string;
  readonly #exited: Promise<unknown>;

  constructor({ args, folder, cwd, env }: Launch) {
    this.#logFile = join(folder, `${randomUUID()}.log`);
    const log = openSync(this.#logFile, "w");
    this.#child = spawn(process.execPath, args, {
      cwd,
      env: { NODE_OPTIONS: process.env.NODE_OPTIONS, ...env },
      stdio: ["ignore", log, "inherit"],
    });
    closeSync(log);
    const kill = (): void => void this.#child.kill("SIGKILL");
    process.prependOnceListener("exit", kill);
    this.#exited = once(this.#child, "exit").then(() => process.off("exit", kill));
  }

  get isRunning(): boolean {
    return this.#child.exitCode === null && this.#child.signalCode === null;
  }

  async printed(pattern: RegExp): Promise<RegExpExecArray> {
    for (let waited = 0; waited < START_MS && this.isRunning; waited += 50) {
      const match = pattern.exec(readFileSync(this.#logFile, "utf8"));
      if (match) return match;
      await sleep(50);
    }
    throw new Error(`${this.#child.spawnargs.join(" ")} never printed ${pattern}`);
  }

  async url(): Promise<string> {
    return (await this.printed(/listens at (http:[\d./:]+)/))[1] ?? "";
  }

  /** User and system time so far, of all its threads. Linux only, in steps of 10 ms. */
  cpuMs(): number {
    const stat = readFileSync(`/proc/${this.#child.pid}/stat`, "utf8");
    const [userTicks, systemTicks] = stat.slice(stat.lastIndexOf(")")).split(" ").slice(12, 14);
    return (Number(userTicks) + Number(systemTicks)) * 10;
  }

  /** The resident set. */
  memoryMb(): number {
    return Number(execFileSync("ps", ["-o", "rss=", "-p", String(this.#child.pid)])) / 1024;
  }

  /** The largest resident set so far on Linux, and the present one elsewhere. 0 once it has ended. */
  peakMemoryMb(): number {
    try {
      if (process.platform !== "linux") return this.memoryMb();
      const status = readFileSync(`/proc/${this.#child.pid}/status`, "utf8");
      return Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? 0) / 1024;
    } catch {
      return 0;
    }
  }

  async stop(signal: NodeJS.Signals = "SIGTERM"): Promise<void> {
    this.#child.kill(signal);
    await this.#exited;
  }
}
