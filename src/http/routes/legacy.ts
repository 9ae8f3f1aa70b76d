import { FILE_OWNER } from "../../config/resources/reconcile.js";
import type { IngestParts } from "./dependencies.js";

export interface SourceAddress {
  workspace: string;
  slug: string | undefined;
  token?: string | undefined;
}

/** Finds the source behind `/cftools-webhook/<server>`. Of two, the file in force or the newer wins. */
export function legacyAddresses({ catalog }: IngestParts): (server: string) => SourceAddress {
  const index = catalog.derive((workspaces) => {
    const claims = workspaces.flatMap(({ id, sources }) =>
      sources.map(({ slug, legacyPath, declared, updatedAt }) => ({
        legacyPath,
        rank: `${Number(declared?.owner === FILE_OWNER)} ${updatedAt}`,
        address: { workspace: id, slug },
      })),
    );
    claims.sort((a, b) => a.rank.localeCompare(b.rank));
    return new Map(claims.map(({ legacyPath, address }) => [legacyPath, address]));
  });
  return (server) => index().get(server) ?? { workspace: "", slug: undefined };
}
