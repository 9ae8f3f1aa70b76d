import { existsSync } from "node:fs";
import { UserError } from "../lib/errors.js";
import type { Settings } from "../settings/settings.js";
import { DataFolder } from "../storage/backend/data-folder.js";
import { Cipher, WrongKeyError } from "../storage/encryption/cipher.js";
import { deriveKey } from "../storage/encryption/derive-key.js";
import { openStorage, type Storage } from "../storage/storage.js";

/** Changes the encryption key of a stopped relay. It is safe to run again after an interruption. */
export async function rekey(settings: Settings): Promise<string> {
  const {
    DATABASE_URL,
    RELAY_ENCRYPTION_KEY: givenKey,
    RELAY_NEW_ENCRYPTION_KEY: newKey,
  } = settings;
  if (!newKey) {
    throw new UserError(
      "Set RELAY_NEW_ENCRYPTION_KEY to the new key. Make one with: openssl rand -hex 32",
    );
  }
  const folder = new DataFolder(settings.DATA_DIR);
  if (!DATABASE_URL && !existsSync(folder.databaseFile))
    throw new UserError(`There is no Relay data in ${folder.path}. Set DATA_DIR.`);
  const nextStep = givenKey
    ? `Set RELAY_ENCRYPTION_KEY to the new key${DATABASE_URL ? " on every replica" : ""}, then start Relay.`
    : `It is in ${folder.keyFile("encryption")}: keep a copy, then start Relay.`;
  const unchanged = `The data is already encrypted with the new key. ${nextStep}`;

  const storage = await openUnlessChanged(settings, newKey);
  if (!storage) return unchanged;
  try {
    const keyInFile = DATABASE_URL ? undefined : folder.readKey("encryption");
    const oldKey = givenKey ?? keyInFile;
    if (oldKey === newKey) return unchanged;
    // The new key is on disk before anything depends on it. Whichever of the two files opens the
    // data is the key, so a crash at any point leaves a relay that starts.
    const usesFile = keyInFile === oldKey;
    if (usesFile) folder.writeKey("new-encryption", newKey);
    await storage.reencrypt(new Cipher(deriveKey(newKey)));
    if (usesFile) folder.adoptNewKey();
  } finally {
    await storage.close();
  }
  return `Changed the encryption key. ${nextStep} Earlier backups still need the old key.`;
}

/** Returns undefined if only the new key opens the data. */
async function openUnlessChanged(settings: Settings, newKey: string): Promise<Storage | undefined> {
  try {
    return await openStorage(settings, "owner");
  } catch (error) {
    if (!(error instanceof WrongKeyError)) throw error;
    await (await openStorage({ ...settings, RELAY_ENCRYPTION_KEY: newKey }, "owner")).close();
    return undefined;
  }
}
