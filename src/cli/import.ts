import { dirname, resolve } from "node:path";
import { openCatalog } from "../app/open-catalog.js";
import { readTextFiles } from "../config/import/common/text-file.js";
import { describeLoad, loadConfigFile } from "../config/import/load.js";
import { readLocalConfiguration } from "../config/import/read-configuration.js";
import type { Settings } from "../settings/settings.js";
import { callApi } from "./api-client.js";
import { claimStorage } from "./installation.js";
import { withSecrets } from "./with-secrets.js";

/** Loads a file once: through the running relay if there is one, and else into its data folder. */
export async function importFile(
  settings: Settings,
  path: string,
  workspaceId: string,
): Promise<string> {
  const files = await withSecrets(readTextFiles(path), settings);
  const folder = dirname(resolve(path));

  const storage = await claimStorage(settings);
  if (!storage) {
    const { report } = await callApi<{ report: string[] }>(
      settings,
      { workspace: workspaceId },
      "/import",
      { files, folder },
    );
    return report.join("\n");
  }
  try {
    const services = {
      journal: storage.journal,
      catalog: await openCatalog(storage, settings),
    };
    return describeLoad(
      await loadConfigFile(services, workspaceId, await readLocalConfiguration(files), {
        by: "operator",
        folder,
      }),
    ).join("\n");
  } finally {
    await storage.close();
  }
}
