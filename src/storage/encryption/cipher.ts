import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import { UserError } from "../../lib/errors.js";

const IV_BYTES = 12;
const TAG_BYTES = 16;
/** How much longer bytes are once they are encrypted. */
export const CIPHER_OVERHEAD = IV_BYTES + TAG_BYTES;

export class WrongKeyError extends UserError {}

/** AES-256-GCM, with a key from `deriveKey`. Encrypted text is the base64 of IV, tag and data. */
export class Cipher {
  readonly #key: Buffer;

  constructor(key: Buffer) {
    this.#key = key;
  }

  encrypt(text: string): string {
    return this.encryptBytes(Buffer.from(text)).toString("base64");
  }

  canDecrypt(encrypted: string): boolean {
    try {
      this.decrypt(encrypted);
      return true;
    } catch {
      return false;
    }
  }

  decrypt(encrypted: string): string {
    return this.decryptBytes(Buffer.from(encrypted, "base64")).toString("utf8");
  }

  encryptBytes(bytes: Buffer): Buffer {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv("aes-256-gcm", this.#key, iv);
    const ciphertext = Buffer.concat([cipher.update(bytes), cipher.final()]);
    return Buffer.concat([iv, cipher.getAuthTag(), ciphertext]);
  }

  decryptBytes(bytes: Buffer): Buffer<ArrayBuffer> {
    try {
      const decipher = createDecipheriv("aes-256-gcm", this.#key, bytes.subarray(0, IV_BYTES));
      decipher.setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
      const ciphertext = bytes.subarray(IV_BYTES + TAG_BYTES);
      return Buffer.concat([decipher.update(ciphertext), decipher.final()]);
    } catch {
      throw new WrongKeyError(
        "The stored configuration was encrypted with another key. Set RELAY_ENCRYPTION_KEY to the one used before (every replica needs the same), or put encryption.key back in the data folder.",
      );
    }
  }
}
