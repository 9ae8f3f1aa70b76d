import { execFile } from "node:child_process";
import { scryptSync } from "node:crypto";

const SALT = "discord-event-relay";
const KEY_BYTES = 32;
const PROGRAM = `process.stdout.write(crypto.scryptSync(fs.readFileSync(0), "${SALT}", ${KEY_BYTES}))`;

/** A key from any text the operator chose. */
export function deriveKey(passphrase: string): Buffer {
  return scryptSync(passphrase, SALT, KEY_BYTES);
}

/**
 * The same, for a process that keeps running. scrypt takes 16 MB in one piece. Once glibc has seen such
 * a piece freed, each thread holds on to twice that for good, so a process of its own does the work.
 */
export function deriveKeyInChildProcess(passphrase: string): Promise<Buffer> {
  return new Promise<Buffer>((resolve, reject) => {
    const options = { encoding: "buffer", env: {}, timeout: 10_000, windowsHide: true } as const;
    execFile(process.execPath, ["-e", PROGRAM], options, (error, key) =>
      error || key.length !== KEY_BYTES ? reject(error) : resolve(key),
    )
      .stdin?.on("error", reject)
      .end(passphrase);
  }).catch(() => deriveKey(passphrase));
}
