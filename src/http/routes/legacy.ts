import { MANAGED_BY_FILE } from "../../config/resources/namespaces/reconcile.js";
import type { IngestParts } from "./dependencies.js";

/** The parts of a URL that identify a source. */
export interface SourceAddress {
  /** The id of one of the sender's messages, in a request that gets, edits or deletes it. */
  messageId?: string | undefined;
  workspace: string;
  slug: string | undefined;
  /** The secret in the URL's path, for senders that cannot sign requests. */
  token?: string | undefined;
}

/**
 * Returns a lookup of the source for cftools-relay's URL `/cftools-webhook/<server>`. If several
 * sources claim a path, one from the watched `--config` file wins, and otherwise the one updated
 * last.
 */
export function legacyAddresses({ catalog }: IngestParts): (server: string) => SourceAddress {
  const index = catalog.derive((workspaces) => {
    const claims = workspaces.flatMap(({ id, sources }) =>
      sources.map(({ slug, legacyPath, declared, updatedAt }) => ({
        legacyPath,
        rank: `${Number(declared?.owner === MANAGED_BY_FILE)} ${updatedAt}`,
        address: { workspace: id, slug },
      })),
    );
    claims.sort((a, b) => a.rank.localeCompare(b.rank));
    return new Map(claims.map(({ legacyPath, address }) => [legacyPath, address]));
  });
  return (server) => index().get(server) ?? { workspace: "", slug: undefined };
}
