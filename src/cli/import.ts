import { dirname, resolve } from "node:path";
import { openCatalog } from "../app/open-catalog.js";
import type { Settings } from "../app/settings.js";
import { describeChange, load } from "../config/load.js";
import { readConfiguration } from "../config/read-configuration.js";
import { readTextFile } from "../config/text-file.js";
import { UserError } from "../model/errors.js";
import { openStorage } from "../storage/storage.js";
import { callApi } from "./visit.js";

/** Loads a file once: through the running relay if there is one, and else into its data folder. */
export async function importFile(
  settings: Settings,
  path: string,
  workspaceId: string,
): Promise<string> {
  const file = readTextFile(path);
  const configuration = readConfiguration(file);
  const folder = dirname(resolve(path));

  const storage = await openStorage(settings, "owner").catch((error: unknown) => {
    if (!(error instanceof UserError && error.code === "RESOURCE_IN_USE")) throw error;
  });
  if (!storage) {
    const { report } = await callApi<{ report: string[] }>(
      settings,
      `/organizations/${workspaceId}/import`,
      { ...file, folder },
    );
    return report.join("\n");
  }
  try {
    const services = {
      journal: storage.journal,
      catalog: await openCatalog(storage, settings),
    };
    const { changes, notes } = await load(services, workspaceId, configuration, {
      by: "operator",
      folder,
    });
    return [...notes, ...changes.map(describeChange)].join("\n");
  } finally {
    await storage.close();
  }
}
