import { createHash } from "node:crypto";
import { mapInSteps } from "../../../lib/concurrency/main-thread.js";
import { freeName, slugify } from "../../../lib/names.js";
import type { Filter } from "../../../model/config/filter.js";
import type { Workspace } from "../../../model/config/workspace.js";
import { MANAGED_BY_FILE } from "../../resources/namespaces/reconcile.js";
import type { ImportOptions } from "../common/configuration.js";
import type { FilterInput, LegacyConfig } from "./plan.js";

// The cftools-relay format has neither names nor ids. This module works out which stored resource
// each part of a file corresponds to.

const SCOPE = /^cftools-[\da-f]{6}(?=-)/;

/**
 * Returns the prefix for the keys of one file's resources, which lets files from different
 * cftools-relay installations load side by side. An edited file keeps its prefix: it is recognised
 * as the watched `--config` file, by a server's secret, or else by its webhook URL.
 */
export function scopeOf(
  { servers, webhookUrl = "" }: LegacyConfig,
  { sources }: Workspace,
  { by }: ImportOptions,
): string {
  const loaded = sources.filter(({ declared }) => SCOPE.test(declared?.key ?? ""));
  const earlier =
    loaded.find(({ declared }) => by === "file" && declared?.owner === MANAGED_BY_FILE) ??
    loaded.find(({ secret }) => secret && servers.some((server) => server.secret === secret));
  return SCOPE.exec(earlier?.declared?.key ?? "")?.[0] ?? `cftools-${fingerprint(webhookUrl)}`;
}

/**
 * Returns the stored filter that corresponds to each filter in the file, so that reordering the
 * file changes no binding. Filters are paired by event and rules first, then by event alone.
 */
export async function earlierFilters(
  filters: readonly FilterInput[],
  workspace: Workspace,
  scope: string,
): Promise<(Filter | undefined)[]> {
  const unclaimed = new Set(
    workspace.filters.filter(({ declared }) => declared?.key.startsWith(scope)),
  );
  const claim = (fits: (stored: Filter) => boolean): Filter | undefined => {
    const found = [...unclaimed].find(fits);
    return found && unclaimed.delete(found) ? found : undefined;
  };
  const hashes = new Map(
    await mapInSteps(
      workspace.id,
      unclaimed,
      (stored) => [stored, matchingHashOf(stored)] as const,
    ),
  );
  const untouched = await mapInSteps(workspace.id, filters, (filter) => {
    const hash = matchingHashOf(filter);
    return claim((stored) => hashes.get(stored) === hash);
  });
  return filters.map(
    ({ event }, index) => untouched[index] ?? claim((stored) => stored.event === event),
  );
}

/**
 * Equal for filters with the same event and rules. The JSON is comparable because the schema puts
 * every rule's fields in the same order.
 */
function matchingHashOf({ event, conditions }: FilterInput): string {
  return createHash("sha256")
    .update(JSON.stringify([event, conditions]))
    .digest("base64");
}

/** Returns a function that picks an unused name and key for each new resource. */
export function nameAllocator(
  workspace: Workspace,
  scope: string,
  kind: "sources" | "filters",
): (preferredName: string) => { name: string; key: string } {
  const taken = new Set<string | undefined>(workspace[kind].map(({ declared }) => declared?.key));
  const names = new Set(workspace[kind].map(({ name }) => name.toLowerCase()));
  const keyOf = (name: string): string => `${scope}-${slugify(name)}`;
  return (preferredName) => {
    const name = freeName(
      preferredName.slice(0, 40),
      (each) => names.has(each.trim().toLowerCase()) || taken.has(keyOf(each)),
    );
    names.add(name.toLowerCase());
    taken.add(keyOf(name));
    return { name, key: keyOf(name) };
  };
}

export function fingerprint(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 6);
}
