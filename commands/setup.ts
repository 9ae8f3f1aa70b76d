import { bindChannel, channelDestination } from "../src/config/resources/bindings.js";
import type { Draft } from "../src/config/resources/draft.js";
import { referrersOf } from "../src/config/resources/referrers.js";
import { findByName } from "../src/config/validation/kinds.js";
import { channel, text } from "../src/discord/interactions/options.js";
import { subcommand } from "../src/discord/interactions/subcommand.js";
import type { Filter } from "../src/model/config/filter.js";
import type { Route } from "../src/model/config/route.js";
import type { Source } from "../src/model/config/source.js";
import type { Workspace } from "../src/model/config/workspace.js";
import type { Provider } from "../src/providers/core/provider.js";
import { providerNamed } from "../src/providers/registry.js";
import { addPickedFeeds, feedMenu } from "./feed.js";
import { bindingLines, postableChannel } from "./parts/binding.js";
import { map, provider } from "./parts/common-options.js";
import { delayActions, delayConflictLine } from "./parts/delay-conflict.js";
import { bold, next, notifyHint } from "./parts/format.js";
import { sensitiveContentLine } from "./parts/sensitive-content.js";
import { setupLines, unreachableUrlLine } from "./parts/source-card.js";
import { takeOverDeletedChannels } from "./parts/take-over.js";

export const setup = subcommand({
  name: "setup",
  description: "Add a source and post its events in a channel",
  options: {
    provider,
    name: text("A name for the source, shown on its messages"),
    channel: channel("Where to post (default: here)"),
    map,
  },
  async run(context, args) {
    const provider = providerNamed(args.provider.trim().toLowerCase());
    const channel = await postableChannel(context, args.channel, "setup");
    const {
      source,
      isNew,
      binding,
      takeOverLines = [],
    } = await context.change(async (draft) => {
      const name = args.name ?? provider.name;
      // Running the command again reuses the source and repeats the steps.
      const sameName = findByName(draft.workspace, "sources", name);
      const existing = sameName?.provider === provider.name ? sameName : undefined;
      const { map } = args;
      const source =
        existing && map !== undefined
          ? draft.update("sources", existing.id, { map })
          : (existing ??
            draft.create("sources", { name, provider: provider.name, label: args.name, map }));
      // Leave a bound channel's bindings alone on a repeated run, because the user may have
      // narrowed them since. Do the same if one of the channel's feeds already covers the new
      // source.
      const destination = channelDestination(draft.workspace, channel.id);
      if (
        destination &&
        (existing || hasFeedForProvider(draft.workspace, destination.id, provider))
      )
        return { source, isNew: !existing };
      const binding = bindChannel(draft, {
        channel,
        source,
        filter: starterFilter(draft, source),
        keepOtherSources: true,
      });
      const takeOverLines = await takeOverDeletedChannels(context, draft, binding);
      return { source, isNew: !existing, binding, takeOverLines };
    });
    if (binding) context.wakeQueue(binding.destination.id, "repaired");
    const sensitiveLine = sensitiveContentLine(
      context.workspace,
      routesBetween(context.workspace, source, channel.id),
    );
    return {
      menu: feedMenu(source, channel.id),
      text: [
        unreachableUrlLine(context, [source]),
        isNew
          ? `Added the source ${bold(source.name)}.`
          : `Using your source ${bold(source.name)}. For a second one, give another \`name\`.`,
        args.map !== undefined && source.map && `Positions link to the map ${bold(source.map)}.`,
        ...(binding
          ? [...bindingLines(context.workspace, binding), ...takeOverLines]
          : [`<#${channel.id}> keeps its bindings; \`/relay bind\` adds one.`]),
        binding && delayConflictLine(context.workspace, binding.destination.id),
        sensitiveLine && `${sensitiveLine}${binding ? " To post less, pick feeds below." : ""}`,
        ...setupLines(context, source, isNew ? source.secret : undefined),
        notifyHint(context.workspace),
        next("`/relay test` posts a sample now; `/relay filter create` narrows the feed."),
      ],
    };
  },
  actions: { feeds: addPickedFeeds, ...delayActions },
});

/**
 * Whether the destination has one of the provider's feeds, open to all sources. Such a feed already
 * takes a new source's events, and a binding for everything would bypass its rules and delay.
 */
function hasFeedForProvider(
  workspace: Workspace,
  destinationId: string,
  { feeds }: Provider,
): boolean {
  return referrersOf(workspace, "routes", destinationId).some(({ filterId, sourceId }) => {
    const filter = workspace.filters.find(({ id }) => id === filterId);
    return !sourceId && !filter?.sourceId && feeds?.some(({ name }) => name === filter?.madeFrom);
  });
}

/** All routes that bring the source's events to the channel, each narrowed to that source. */
function routesBetween(workspace: Workspace, source: Source, channelId: string): Route[] {
  const destination = channelDestination(workspace, channelId);
  const sourceIdOf = ({ sourceId, filterId }: Route): string =>
    sourceId ?? workspace.filters.find(({ id }) => id === filterId)?.sourceId ?? source.id;
  return referrersOf(workspace, "routes", destination?.id ?? "")
    .filter((route) => sourceIdOf(route) === source.id)
    .map((route) => ({ ...route, sourceId: source.id }));
}

function starterFilter(draft: Draft, source: Source): Filter | undefined {
  const starter = providerNamed(source.provider).starterFilter;
  if (!starter) return undefined;
  const name = `${source.slug}-${starter.name}`;
  return (
    findByName(draft.workspace, "filters", name) ??
    draft.create("filters", { name, event: starter.event, sourceId: source.id })
  );
}
