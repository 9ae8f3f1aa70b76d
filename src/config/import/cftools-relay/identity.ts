import { createHash } from "node:crypto";
import { mapInSteps } from "../../../lib/concurrency/main-thread.js";
import { freeName, slugify } from "../../../lib/names.js";
import type { Filter } from "../../../model/config/filter.js";
import type { Workspace } from "../../../model/config/workspace.js";
import { FILE_OWNER } from "../../resources/reconcile.js";
import type { ImportOptions } from "../common/configuration.js";
import type { FilterInput, Legacy } from "./plan.js";

// The format has neither names nor ids. This works out which stored thing each part of a file is.

const SCOPE = /^cftools-[\da-f]{6}(?=-)/;

/**
 * What the keys of one file's things start with. Files of different installations of that tool
 * load side by side; an edited file is known again by a secret, or else by its webhook.
 */
export function scopeOf(
  { servers, webhookUrl = "" }: Legacy,
  { sources }: Workspace,
  { by }: ImportOptions,
): string {
  const loaded = sources.filter(({ declared }) => SCOPE.test(declared?.key ?? ""));
  const earlier =
    loaded.find(({ declared }) => by === "file" && declared?.owner === FILE_OWNER) ??
    loaded.find(({ secret }) => secret && servers.some((server) => server.secret === secret));
  return SCOPE.exec(earlier?.declared?.key ?? "")?.[0] ?? `cftools-${fingerprint(webhookUrl)}`;
}

/** The stored filter that each of the file's is, so that moving one in the file rebinds nothing. */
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
  const prints = new Map(
    await mapInSteps(workspace.id, unclaimed, (stored) => [stored, printOf(stored)] as const),
  );
  const untouched = await mapInSteps(workspace.id, filters, (filter) => {
    const print = printOf(filter);
    return claim((stored) => prints.get(stored) === print);
  });
  return filters.map(
    ({ event }, index) => untouched[index] ?? claim((stored) => stored.event === event),
  );
}

/** Equal for filters that take the same events. Their schema gives all rules one order of fields. */
function printOf({ event, conditions }: FilterInput): string {
  return createHash("sha256")
    .update(JSON.stringify([event, conditions]))
    .digest("base64");
}

/** Makes up a name and a key for each new thing, around those that are taken. */
export function newcomers(
  workspace: Workspace,
  scope: string,
  kind: "sources" | "filters",
): (wish: string) => { name: string; key: string } {
  const taken = new Set<string | undefined>(workspace[kind].map(({ declared }) => declared?.key));
  const names = new Set(workspace[kind].map(({ name }) => name.toLowerCase()));
  const keyOf = (name: string): string => `${scope}-${slugify(name)}`;
  return (wish) => {
    const name = freeName(
      wish.slice(0, 40),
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
