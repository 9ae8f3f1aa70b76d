import type { Catalog } from "../config/resources/catalog.js";
import { randomSecret } from "../lib/ids.js";
import { LOCAL_WORKSPACE } from "../model/config/workspace.js";

const DEMOS = [
  { name: "demo", provider: "cftools", label: "Demo server" },
  { name: "demo-ssh", provider: "ssh" },
];

/**
 * Creates demo sources in a new installation, to try without Discord. If they are deleted, they are
 * not created again.
 */
export function seedLocalDemo(catalog: Catalog): Promise<void> {
  return catalog.change(LOCAL_WORKSPACE, (draft) => {
    if (draft.workspace.revision > 0) return;
    const preview = draft.create("destinations", { name: "terminal", type: "preview" });
    for (const demo of DEMOS) {
      const source = draft.create("sources", { ...demo, secret: randomSecret() });
      draft.create("routes", {
        name: `${demo.name} to terminal`,
        sourceId: source.id,
        destinationIds: [preview.id],
      });
    }
  });
}
