import type { Catalog } from "../catalog/catalog.js";
import { randomSecret } from "../model/ids.js";
import { LOCAL_WORKSPACE } from "../model/workspace.js";
import { PROVIDERS } from "../providers/registry.js";

/** Gives a new installation something to try without Discord. Once deleted, it stays deleted. */
export function seedLocalDemo(catalog: Catalog): Promise<void> {
  return catalog.change(LOCAL_WORKSPACE, (draft) => {
    if (draft.workspace.revision > 0) return;
    const source = draft.create("sources", {
      name: "demo",
      provider: PROVIDERS[0].name,
      label: "Demo server",
      secret: randomSecret(),
    });
    const preview = draft.create("destinations", { name: "terminal", type: "preview" });
    draft.create("routes", {
      name: "demo to terminal",
      sourceId: source.id,
      destinationIds: [preview.id],
    });
  });
}
