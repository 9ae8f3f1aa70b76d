import { dirname, resolve } from "node:path";
import { openCatalog } from "../app/open-catalog.js";
import { readTextFiles } from "../config/import/common/text-file.js";
import { describeLoad, loadOperatorFile } from "../config/import/load.js";
import { readOperatorConfiguration } from "../config/import/read-configuration.js";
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
      await loadOperatorFile(services, workspaceId, await readOperatorConfiguration(files), {
        by: "operator",
        folder,
      }),
    ).join("\n");
  } finally {
    await storage.close();
  }
}
