import { mapInSteps } from "../../../lib/concurrency/main-thread.js";
import { UserError } from "../../../lib/errors.js";
import type { Filter } from "../../../model/config/filter.js";
import type { Workspace } from "../../../model/config/workspace.js";
import { cftools } from "../../../providers/cftools/index.js";
import { channelDestination } from "../../resources/bindings.js";
import {
  type Declaration,
  idsByKey,
  MANAGED_BY_FILE,
  Ref,
} from "../../resources/namespaces/reconcile.js";
import { inputOf } from "../../validation/inputs.js";
import { ruleAsInput } from "../../validation/typed/rules.js";
import type { ImportOptions, Plan } from "../common/configuration.js";
import { earlierFilters, fingerprint, nameAllocator, scopeOf } from "./identity.js";

export type FilterInput = Pick<Filter, "event" | "conditions" | "style">;

export interface LegacyServer {
  /** The last path segment of the server's webhook URL. Empty for the URL without a segment. */
  key: string;
  secret?: string | undefined;
  name?: string | undefined;
}

export interface LegacyConfig {
  name: string;
  servers: LegacyServer[];
  webhookUrl: string | undefined;
  filters: FilterInput[];
}

/**
 * Plans the import. Each server becomes a source, and each filter gets a route from every source to
 * the file's single destination.
 */
export async function planLegacy(
  legacy: LegacyConfig,
  workspace: Workspace,
  options: ImportOptions,
): Promise<Plan> {
  const scope = scopeOf(legacy, workspace, options);
  const destination = declareDestination(legacy, `${scope}-webhook`, workspace, options);
  const sources = declareSources(legacy, scope, workspace, options);
  const filters = await declareFilters(legacy, scope, workspace);
  const routes = sources.flatMap((source) =>
    filters.map(
      (filter): Declaration => ({
        kind: "routes",
        key: source.key + filter.key.slice(scope.length),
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
  return { declarations, owner: options.by === "file" ? MANAGED_BY_FILE : scope, prune: true };
}

function declareSources(
  legacy: LegacyConfig,
  scope: string,
  workspace: Workspace,
  { by }: ImportOptions,
): Declaration[] {
  const allocateName = nameAllocator(workspace, scope, "sources");
  return legacy.servers.map(({ key: path, secret, name: label }) => {
    const key = `${scope}-server-${fingerprint(path)}`;
    const stored = workspace.sources.find(({ declared }) => declared?.key === key);
    const { name } = stored ?? allocateName(path || cftools.name);
    return {
      kind: "sources",
      key,
      input: {
        ...(stored && inputOf("sources", stored)),
        name,
        provider: cftools.name,
        secret,
        label,
      },
      // A blank secret revokes the old one. Legacy URLs are shared by the whole installation, so
      // only the operator may claim one, never a Discord server's admin.
      internal: { ...(!secret && { secret }), ...(by !== "admin" && { legacyPath: path }) },
      locate: () => `${legacy.name}, server "${path}"`,
    };
  });
}

/**
 * Settings that the format cannot express, such as a delay or a mention, keep their stored values.
 */
async function declareFilters(
  legacy: LegacyConfig,
  scope: string,
  workspace: Workspace,
): Promise<Declaration[]> {
  const earlier = await earlierFilters(legacy.filters, workspace, scope);
  const allocateName = nameAllocator(workspace, scope, "filters");
  return mapInSteps(workspace.id, legacy.filters.entries(), ([index, filter]): Declaration => {
    const stored = earlier[index];
    const { name, key = "" } = stored
      ? { name: stored.name, key: stored.declared?.key }
      : allocateName(filter.event ?? "everything");
    const { title, fields, mention, avatar } = stored?.style ?? {};
    const style = { title, fields, mention, avatar, ...filter.style };
    return {
      kind: "filters",
      key,
      input: {
        ...(stored && inputOf("filters", stored)),
        ...filter,
        conditions: filter.conditions.map(ruleAsInput),
        logic: "AND",
        name,
        style,
      },
      locate: ([part, position]) =>
        `${legacy.name}, filter ${index + 1}${part === "conditions" && position !== undefined ? `, rule ${Number(position) + 1}` : ""}`,
    };
  });
}

function declareDestination(
  { name, webhookUrl: url }: LegacyConfig,
  key: string,
  workspace: Workspace,
  { by, channel }: ImportOptions,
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
