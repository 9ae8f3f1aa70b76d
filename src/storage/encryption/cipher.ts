import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import { UserError } from "../../lib/errors.js";

const IV_BYTES = 12;
const TAG_BYTES = 16;

/** AES-256-GCM, under a key from `stretchKey`. */
export class Cipher {
  readonly #key: Buffer;

  constructor(key: Buffer) {
    this.#key = key;
  }

  encrypt(text: string): string {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv("aes-256-gcm", this.#key, iv);
    const encrypted = Buffer.concat([cipher.update(text, "utf8"), cipher.final()]);
    return Buffer.concat([iv, cipher.getAuthTag(), encrypted]).toString("base64");
  }

  decrypt(sealed: string): string {
    const bytes = Buffer.from(sealed, "base64");
    try {
      const decipher = createDecipheriv("aes-256-gcm", this.#key, bytes.subarray(0, IV_BYTES));
      decipher.setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
      const encrypted = bytes.subarray(IV_BYTES + TAG_BYTES);
      return Buffer.concat([decipher.update(encrypted), decipher.final()]).toString("utf8");
    } catch {
      throw new UserError(
        "The stored configuration was encrypted with another key. Set RELAY_ENCRYPTION_KEY to the one used before (every replica needs the same), or put encryption.key back in the data folder.",
      );
    }
  }
}
