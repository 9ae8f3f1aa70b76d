import type { Services } from "../app/services.js";
import { FILE_OWNER } from "../catalog/reconcile.js";

export interface SourceAddress {
  workspace: string;
  slug: string | undefined;
}

/** Finds the source behind `/cftools-webhook/<server>`. Of two, the file in force or the newer wins. */
export function legacyAddresses({ catalog }: Services): (server: string) => SourceAddress {
  let index: Map<string | undefined, SourceAddress> | undefined;
  catalog.on("changed", () => {
    index = undefined;
  });

  const build = (): Map<string | undefined, SourceAddress> => {
    const claims = catalog.workspaces().flatMap(({ id, sources }) =>
      sources.map(({ slug, legacyPath, declared, updatedAt }) => ({
        legacyPath,
        rank: `${Number(declared?.owner === FILE_OWNER)} ${updatedAt}`,
        address: { workspace: id, slug },
      })),
    );
    claims.sort((a, b) => a.rank.localeCompare(b.rank));
    return new Map(claims.map(({ legacyPath, address }) => [legacyPath, address]));
  };

  return (server) => {
    index ??= build();
    return index.get(server) ?? { workspace: "", slug: undefined };
  };
}
