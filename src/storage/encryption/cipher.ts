import { createCipheriv, createDecipheriv, createHmac, randomBytes } from "node:crypto";
import { UserError } from "../../lib/errors.js";

const IV_BYTES = 12;
const TAG_BYTES = 16;

/** AES-256-GCM, with a key from `deriveKey`. Encrypted text is the base64 of IV, tag and data. */
export class Cipher {
  readonly #key: Buffer;

  constructor(key: Buffer) {
    this.#key = key;
  }

  /** A hash that cannot be reversed by trying every input, such as every address, without the key. */
  keyedHash(text: string): string {
    return createHmac("sha256", this.#key)
      .update(`keyed hash ${text}`)
      .digest("base64url")
      .slice(0, 22);
  }

  encrypt(text: string): string {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv("aes-256-gcm", this.#key, iv);
    const ciphertext = Buffer.concat([cipher.update(text, "utf8"), cipher.final()]);
    return Buffer.concat([iv, cipher.getAuthTag(), ciphertext]).toString("base64");
  }

  decrypt(encrypted: string): string {
    const bytes = Buffer.from(encrypted, "base64");
    try {
      const decipher = createDecipheriv("aes-256-gcm", this.#key, bytes.subarray(0, IV_BYTES));
      decipher.setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
      const ciphertext = bytes.subarray(IV_BYTES + TAG_BYTES);
      return Buffer.concat([decipher.update(ciphertext), decipher.final()]).toString("utf8");
    } catch {
      throw new UserError(
        "The stored configuration was encrypted with another key. Set RELAY_ENCRYPTION_KEY to the one used before (every replica needs the same), or put encryption.key back in the data folder.",
      );
    }
  }
}
