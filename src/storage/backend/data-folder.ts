import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from "node:fs";
import { join, resolve } from "node:path";
import { codeOf, UserError } from "../../lib/errors.js";
import { tryParseJson } from "../../lib/json.js";
import { decodeText } from "../../lib/text.js";

export const OWNER_ONLY = 0o600;
const ADDRESS_FILE = "address.json";

/** `new-encryption` exists only during a change of key, or after one was interrupted. */
type KeyName = "admin" | "encryption" | "new-encryption";

export interface RelayAddress {
  url: string;
  publicUrl: string;
}

/** The folder that holds the database and the generated keys. */
export class DataFolder {
  readonly path: string;

  constructor(path: string) {
    this.path = resolve(path);
  }

  get databaseFile(): string {
    return join(this.path, "relay.sqlite");
  }

  get lockFile(): string {
    return join(this.path, "relay.lock");
  }

  /** Creates the folder, the lock file and an empty database file, unless they exist. */
  create(): void {
    try {
      mkdirSync(this.path, { recursive: true, mode: 0o700 });
      accessSync(this.path, constants.W_OK);
      // SQLite would create these files world-readable. It copies their mode to its other files.
      for (const file of [this.lockFile, this.databaseFile]) {
        if (existsSync(file)) accessSync(file, constants.W_OK);
        else writeFileSync(file, "", { flag: "a", mode: OWNER_ONLY });
      }
    } catch (error) {
      throw new UserError(
        `Cannot write to the data folder ${this.path} (${codeOf(error)}). Fix its permissions, or set DATA_DIR to another folder.`,
      );
    }
  }

  /** Writes the files from which the operator and the CLI learn how to reach the running relay. */
  saveAddressAndKey(address: RelayAddress, adminKey: string | undefined): void {
    mkdirSync(this.path, { recursive: true, mode: 0o700 });
    const file = join(this.path, ADDRESS_FILE);
    // Written only when it differs, so that a full disk cannot leave it empty.
    if (!existsSync(file) || readFileSync(file, "utf8") !== JSON.stringify(address)) {
      writeFileSync(file, JSON.stringify(address), { mode: OWNER_ONLY });
    }
    if (adminKey && adminKey !== this.readKey("admin")) this.writeKey("admin", adminKey);
  }

  readAddress(): RelayAddress | undefined {
    const file = join(this.path, ADDRESS_FILE);
    return existsSync(file)
      ? (tryParseJson(readFileSync(file, "utf8")) as RelayAddress | undefined)
      : undefined;
  }

  keyFile(name: KeyName): string {
    return join(this.path, `${name}.key`);
  }

  readKey(name: KeyName): string | undefined {
    const file = this.keyFile(name);
    return (existsSync(file) && decodeText(readFileSync(file)).trim()) || undefined;
  }

  writeKey(name: KeyName, key: string): string {
    writeFileSync(this.keyFile(name), `${key}\n`, { mode: OWNER_ONLY, flush: true });
    return key;
  }

  /** Atomically replaces the encryption key with the new one. */
  adoptNewKey(): void {
    renameSync(this.keyFile("new-encryption"), this.keyFile("encryption"));
  }
}
