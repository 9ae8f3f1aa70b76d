import { openCatalog } from "../app/open-catalog.js";
import type { Catalog } from "../catalog/catalog.js";
import type { Settings } from "../settings/settings.js";
import type { Address } from "../storage/data-folder.js";
import { openStorage, type Storage } from "../storage/storage.js";
import { addressOf } from "./api-client.js";

export interface Installation {
  storage: Storage;
  catalog: Catalog;
  /** Where the relay listens, or last did. */
  address: Address;
}

/** Looks at an installation's data without disturbing the relay that may be running on it. */
export async function visit<Result>(
  settings: Settings,
  work: (installation: Installation) => Promise<Result>,
): Promise<Result> {
  const storage = await openStorage(settings, "visitor");
  try {
    const address = addressOf(settings);
    return await work({
      storage,
      address,
      catalog: await openCatalog(storage, settings),
    });
  } finally {
    await storage.close();
  }
}
