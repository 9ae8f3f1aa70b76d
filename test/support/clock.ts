import { chmodSync, existsSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { scratchFolder } from "./harness.js";
import type { Program } from "./program.js";

const PRELOAD = new URL("stepping-clock.mjs", import.meta.url).href;

const libfaketime = (existsSync("/usr/lib") ? readdirSync("/usr/lib") : [])
  .map((folder) => join("/usr/lib", folder, "faketime/libfaketime.so.1"))
  .find((file) => existsSync(file));

export const hasLibfaketime = libfaketime !== undefined;

/** A wall clock that a test can set, for the relay or for PostgreSQL. Monotonic time is left alone. */
export class TestClock {
  readonly #file: string;

  constructor(offsetMs = 0) {
    const folder = scratchFolder();
    // PostgreSQL runs as another user.
    chmodSync(folder, 0o755);
    this.#file = join(folder, "offset");
    this.set(offsetMs);
  }

  get relayEnv() {
    return { NODE_OPTIONS: `--import=${PRELOAD}`, TEST_CLOCK_FILE: this.#file };
  }

  get postgresEnv() {
    if (!libfaketime) throw new Error("libfaketime was not found. Install it.");
    return {
      LD_PRELOAD: libfaketime,
      FAKETIME_TIMESTAMP_FILE: this.#file,
      FAKETIME_NO_CACHE: "1",
      FAKETIME_DONT_FAKE_MONOTONIC: "1",
    };
  }

  /** PostgreSQL follows at once, and a relay when it next starts. */
  set(offsetMs: number): void {
    writeFileSync(`${this.#file}.new`, `${offsetMs < 0 ? "" : "+"}${Math.round(offsetMs / 1000)}`);
    renameSync(`${this.#file}.new`, this.#file);
  }

  /** Sets the clock of a running relay. */
  async step(relay: Program, offsetMs: number): Promise<void> {
    const steps = () => relay.stdout.split("The clock was set").length;
    const before = steps();
    this.set(offsetMs);
    relay.child.kill("SIGUSR2");
    await expect.poll(steps).toBe(before + 1);
  }
}
