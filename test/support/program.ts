import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

export const RELAY = fileURLToPath(new URL("../../dist/bin/relay.js", import.meta.url));

export interface ProgramOptions {
  cwd: string;
  env?: Record<string, string | undefined>;
  /** What runs in place of the built `relay`. */
  command?: string[];
  input?: string;
}

/** The built program as a real process, with nothing of this shell's settings. */
export class Program {
  stdout = "";
  stderr = "";
  readonly child: ChildProcess;
  readonly exited: Promise<number | null>;

  constructor(
    args: string[],
    { cwd, env, command = [process.execPath, RELAY], input }: ProgramOptions,
  ) {
    this.child = spawn(command[0]!, [...command.slice(1), ...args], {
      cwd,
      env: {
        PATH: process.env.PATH,
        HOST: "127.0.0.1",
        PORT: "0",
        // A test that forgets the stand-in must fail, not reach for the real Discord.
        DISCORD_API_URL: "http://127.0.0.1:9/api",
        ...env,
      },
    });
    this.child.stdin!.end(input);
    this.child.stdout!.setEncoding("utf8").on("data", (text) => {
      this.stdout += text;
    });
    this.child.stderr!.setEncoding("utf8").on("data", (text) => {
      this.stderr += text;
    });
    this.exited = once(this.child, "close").then(([code]) => code);
  }

  async waitFor(pattern: RegExp, timeoutMs = 30_000): Promise<RegExpExecArray> {
    const deadline = Date.now() + timeoutMs;
    let hasExited = false;
    void this.exited.then(() => {
      hasExited = true;
    });
    for (;;) {
      const match = pattern.exec(this.stdout);
      if (match) return match;
      if (hasExited || Date.now() > deadline) {
        throw new Error(`Never printed ${pattern}:\n${this.stdout.slice(-2000)}\n${this.stderr}`);
      }
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  }

  stop(signal: NodeJS.Signals = "SIGTERM"): Promise<number | null> {
    this.child.kill(signal);
    return this.exited;
  }
}
