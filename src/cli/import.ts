import { dirname, resolve } from "node:path";
import { openCatalog } from "../app/open-catalog.js";
import { loadOperatorFile, reportOf } from "../files/load.js";
import { readOwnConfiguration } from "../files/read-configuration.js";
import { readTextFiles } from "../files/text-file.js";
import { UserError } from "../model/errors.js";
import type { Settings } from "../settings/settings.js";
import { openStorage } from "../storage/storage.js";
import { callApi } from "./api-client.js";
import { withSecrets } from "./bundle.js";

/** Loads a file once: through the running relay if there is one, and else into its data folder. */
export async function importFile(
  settings: Settings,
  path: string,
  workspaceId: string,
): Promise<string> {
  const files = await withSecrets(readTextFiles(path), settings);
  const folder = dirname(resolve(path));

  const storage = await openStorage(settings, "owner").catch((error: unknown) => {
    if (!(error instanceof UserError && error.code === "RESOURCE_IN_USE")) throw error;
  });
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
    return reportOf(
      await loadOperatorFile(services, workspaceId, await readOwnConfiguration(files), {
        by: "operator",
        folder,
      }),
    ).join("\n");
  } finally {
    await storage.close();
  }
}
