import { createHash } from "node:crypto";
import { channelDestination } from "../../catalog/bindings.js";
import { findByName } from "../../catalog/kinds.js";
import { type Declaration, FILE_OWNER, idsByKey, Ref } from "../../catalog/reconcile.js";
import { UserError } from "../../model/errors.js";
import type { Filter } from "../../model/filter.js";
import { freeName, slugify } from "../../model/names.js";
import type { Workspace } from "../../model/workspace.js";
import { cftools } from "../../providers/cftools/index.js";
import type { Occasion, Plan } from "../configuration.js";

export type FilterInput = Pick<Filter, "event" | "conditions" | "style">;

export interface Server {
  /** The last part of its URL; empty for the bare path. */
  key: string;
  secret?: string | undefined;
  name?: string | undefined;
}

export interface Legacy {
  name: string;
  servers: Server[];
  webhookUrl: string | undefined;
  filters: FilterInput[];
}

const WEBHOOK_KEY = /^(cftools-[\da-f]{6})-webhook$/;

/** Each server becomes a source, and each filter gets a route from each of them to the one target. */
export function planLegacy(legacy: Legacy, workspace: Workspace, occasion: Occasion): Plan {
  const scope = scopeOf(legacy, workspace, occasion);
  const destination = declareDestination(legacy, `${scope}-webhook`, workspace, occasion);
  const nameFor = namer(workspace, scope);

  const sources = legacy.servers.map(({ key: path, secret, name }): Declaration => {
    const key = `${scope}-server-${slugify(path || "main")}-${fingerprint(path)}`;
    return {
      kind: "sources",
      key,
      input: {
        name: nameFor("sources", path || cftools.name),
        provider: cftools.name,
        secret,
        label: name,
      },
      // These URLs are the installation's, so a server's admin cannot claim them.
      internal: occasion.by === "admin" ? {} : { legacyPath: path },
      locate: () => `${legacy.name}, server "${path}"`,
    };
  });

  const filters = legacy.filters.map(
    (filter, index): Declaration => ({
      kind: "filters",
      key: `${scope}-filter-${index + 1}`,
      input: {
        ...filter,
        name: nameFor("filters", `filter ${index + 1} (${filter.event ?? "everything"})`),
      },
      locate: ([part, position]) =>
        `${legacy.name}, filter ${index + 1}${part === "conditions" && position !== undefined ? `, rule ${Number(position) + 1}` : ""}`,
    }),
  );

  const routes = sources.flatMap((source) =>
    filters.map(
      (filter, index): Declaration => ({
        kind: "routes",
        key: `${source.key}-filter-${index + 1}`,
        input: {
          name: `${source.input.name}: ${filter.input.name}`.slice(0, 100),
          sourceId: new Ref("sources", source.key),
          filterId: new Ref("filters", filter.key),
          destinationIds: [new Ref("destinations", destination.key)],
        },
        locate: filter.locate,
      }),
    ),
  );

  const declarations = [destination, ...sources, ...filters, ...routes];
  return { declarations, owner: occasion.by === "file" ? FILE_OWNER : scope, prune: true };
}

/**
 * Files with different webhooks are different installations of that tool, and load side by side.
 * The file in force keeps its scope when its webhook is edited, so that what waits is not orphaned.
 */
function scopeOf(
  { webhookUrl = "" }: Legacy,
  { destinations }: Workspace,
  { by }: Occasion,
): string {
  const inForce = destinations.find(
    ({ declared }) => declared?.owner === FILE_OWNER && WEBHOOK_KEY.test(declared.key),
  );
  const kept = by === "file" ? WEBHOOK_KEY.exec(inForce?.declared?.key ?? "")?.[1] : undefined;
  return kept ?? `cftools-${fingerprint(webhookUrl)}`;
}

function declareDestination(
  { name, webhookUrl: url }: Legacy,
  key: string,
  workspace: Workspace,
  { by, channel }: Occasion,
): Declaration {
  const locate = (): string => `${name}, discord.webhook_url`;
  if (channel) {
    const existing = channelDestination(workspace, channel.id);
    const known = [...idsByKey(workspace, "destinations")].find(
      ([, id]) => id === existing?.id,
    )?.[0];
    const input = {
      type: "channel",
      name: existing?.name ?? `#${channel.name}`.slice(0, 100),
      channelId: channel.id,
    };
    return { kind: "destinations", key: known ?? `channel-${channel.id}`, input, locate };
  }
  if (!url)
    throw new UserError(`${locate()}: This is missing. Put in the URL of a channel's webhook.`);
  const input = {
    type: "discord-webhook",
    name: `webhook of ${name.split(/[\\/]/).at(-1)}`.slice(0, 100),
    url,
  };
  return {
    kind: "destinations",
    key,
    input,
    internal: by === "admin" ? {} : { operatorUrl: url },
    locate,
  };
}

/** The file has no names, so they are made up, around those that other things have. */
function namer(
  workspace: Workspace,
  scope: string,
): (kind: "sources" | "filters", wish: string) => string {
  const given = new Set<string>();
  return (kind, wish) => {
    const name = freeName(wish.slice(0, 90), (candidate) => {
      const holder = findByName(workspace, kind, candidate);
      return (
        given.has(kind + candidate.toLowerCase()) ||
        (!!holder && !holder.declared?.key.startsWith(scope))
      );
    });
    given.add(kind + name.toLowerCase());
    return name;
  };
}

function fingerprint(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 6);
}
