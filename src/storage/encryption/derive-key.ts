import { execFile } from "node:child_process";
import { scryptSync } from "node:crypto";

const SALT = "discord-event-relay";
const KEY_BYTES = 32;
const PROGRAM = `process.stdout.write(crypto.scryptSync(fs.readFileSync(0), "${SALT}", ${KEY_BYTES}))`;

/** Derives an encryption key from any passphrase that the operator chose. */
export function deriveKey(passphrase: string): Buffer {
  return scryptSync(passphrase, SALT, KEY_BYTES);
}

/**
 * Like `deriveKey`, for a long-running process. scrypt allocates 16 MB in one block. Once glibc has
 * freed such a block, each thread permanently keeps up to twice that much memory, so a child
 * process does the work.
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
