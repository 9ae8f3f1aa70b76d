import { openCatalog } from "../app/open-catalog.js";
import type { Catalog } from "../config/resources/catalog.js";
import { Tenancy } from "../config/resources/tenancy.js";
import { UserError } from "../lib/errors.js";
import type { Settings } from "../settings/settings.js";
import type { RelayAddress } from "../storage/backend/data-folder.js";
import { openStorage, type Storage } from "../storage/storage.js";
import { addressOf } from "./api-client.js";

export interface Installation {
  storage: Storage;
  catalog: Catalog;
  tenancy: Tenancy;
  /** Where the relay listens, or last did. */
  address: RelayAddress;
}

/**
 * Opens an installation's storage for the duration of `work`, without disturbing a relay that may
 * be running on it.
 */
export async function withInstallation<Result>(
  settings: Settings,
  work: (installation: Installation) => Promise<Result>,
): Promise<Result> {
  const storage = await openStorage(settings, "visitor");
  try {
    const address = addressOf(settings);
    const catalog = await openCatalog(storage, settings);
    return await work({ storage, address, catalog, tenancy: new Tenancy(catalog, settings) });
  } finally {
    await storage.close();
  }
}

/**
 * Opens the storage as its owner, to change it directly. Returns undefined while a running relay
 * holds the lock.
 */
export function claimStorage(settings: Settings): Promise<Storage | undefined> {
  return openStorage(settings, "owner").catch((error: unknown) => {
    if (error instanceof UserError && error.code === "RESOURCE_IN_USE") return undefined;
    throw error;
  });
}
