import { channelDestination, ensureChannelDestination } from "../src/config/resources/bindings.js";
import { addFeed } from "../src/config/resources/feeds.js";
import { findByName, getById, lookUp } from "../src/config/validation/kinds.js";
import {
  channel,
  required,
  role,
  type Suggest,
  text,
} from "../src/discord/interactions/options.js";
import type { Menu, TextReply } from "../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../src/discord/interactions/subcommand.js";
import { UserError } from "../src/lib/errors.js";
import type { Source } from "../src/model/config/source.js";
import { FEEDS, feedNamed, isFeedFor, providerNamed } from "../src/providers/registry.js";
import { bindingLines, postableChannel } from "./parts/binding.js";
import { sourceOption } from "./parts/common-options.js";
import { delayActions, withDelayWarning } from "./parts/delay-conflict.js";
import { clearable } from "./parts/edits.js";
import { filterSettings, ruleLines } from "./parts/filter-card.js";
import { bold, code, listOf, next, roleMention } from "./parts/format.js";
import { sensitiveContentLine } from "./parts/sensitive-content.js";
import { silentPingWarning } from "./parts/silent-ping.js";
import { takeOverDeletedChannels } from "./parts/take-over.js";
import { withWaitingPosts } from "./parts/waiting-posts.js";

const suggestFeeds: Suggest = ({ workspace: { sources } }) => {
  const forOwnProviders = FEEDS.filter((feed) => sources.some((source) => isFeedFor(feed, source)));
  return [...new Set([...forOwnProviders, ...FEEDS])].map(({ name, description }) => ({
    name: `${name}: ${description}`,
    value: name,
  }));
};

export const feed = subcommand({
  name: "feed",
  description: "Add a ready-made feed, such as kills",
  options: {
    name: required(text("Which feed", suggestFeeds)),
    source: sourceOption("Only this source's events"),
    channel: channel("Where to post (default: here)"),
    delay: text("How long each message waits, such as 10m"),
    at: text("Radar: the centre, such as 4612, 10318"),
    radius: text("Radar: in metres"),
    role: role("A role to ping"),
    except: text("Radar: a list of owners", ({ workspace }) =>
      workspace.lists.map(({ name }) => name),
    ),
  },
  async run(context, args) {
    const feed = feedNamed(args.name);
    const channel = await postableChannel(context, args.channel, "feed");
    const { filter, isNew, binding, takeOverLines } = await context.change(async (draft) => {
      const added = addFeed(draft, ensureChannelDestination(draft, channel), {
        feed,
        source: args.source ? lookUp(draft.workspace, "sources", args.source) : undefined,
        delay: clearable(args.delay),
        mention: args.role && roleMention(draft.workspace, args.role.id),
        at: args.at,
        radius: args.radius,
        // A word such as "off" removes the exception, unless a list has that word as its name.
        except:
          findByName(draft.workspace, "lists", args.except ?? "")?.name ?? clearable(args.except),
      });
      return {
        ...added,
        takeOverLines: await takeOverDeletedChannels(context, draft, added.binding),
      };
    });
    context.wakeQueue(binding.destination.id, "repaired");
    const { workspace } = context;
    const hasSender = workspace.sources.some((source) => isFeedFor(feed, source));
    const setups = feed.providers.map(({ name }) => code(`/relay setup provider:${name}`));
    const reply = withDelayWarning(workspace, filter, {
      text: [
        isNew
          ? `Created the filter ${bold(filter.name)}: ${feed.description}. Edit it like any other.`
          : `Using your filter ${bold(filter.name)}.`,
        ...(feed.needsCircle ? ruleLines(filter) : []),
        ...filterSettings(filter),
        filter.style.mention &&
          ((await silentPingWarning(context, filter)) ?? `It pings ${filter.style.mention}.`),
        !isNew && args.delay !== undefined && !filter.delay && "It has no delay.",
        ...bindingLines(workspace, binding),
        ...takeOverLines,
        sensitiveContentLine(workspace, binding.routes),
        feed.remark,
        hasSender
          ? next(`post a sample with ${code(`/relay test filter:${filter.name}`)}.`)
          : next(`nothing sends these events yet. Run ${setups.join(" or ")}.`),
      ],
    });
    return args.delay === undefined ? reply : withWaitingPosts(context, filter, "delay", reply);
  },
  actions: delayActions,
});

/**
 * Returns a menu of the ready-made feeds of the source's provider, if it has any. The subcommand
 * must register `addPickedFeeds` as its `feeds` action.
 */
export function feedMenu(source: Source, channelId: string): Menu | undefined {
  // A menu cannot ask for a circle.
  const feeds = providerNamed(source.provider).feeds?.filter(({ needsCircle }) => !needsCircle);
  return (
    feeds && {
      placeholder: "Pick feeds for this channel",
      options: feeds.map(({ name, description }) => ({ label: name, value: name, description })),
      call: ["feeds", source.id, channelId],
      takesSeveral: true,
    }
  );
}

export async function addPickedFeeds(
  context: Context,
  sourceId: string,
  channelId: string,
  ...names: string[]
): Promise<TextReply> {
  const feeds = names.map(feedNamed);
  const added = await context.change((draft) => {
    const source = getById(draft.workspace, "sources", sourceId);
    const destination = channelDestination(draft.workspace, channelId);
    if (!destination)
      throw new UserError("That channel is no longer bound. Run /relay feed there.");
    return feeds.map((feed) => addFeed(draft, destination, { feed, source }));
  });
  const [first] = added;
  const combined = first && {
    ...first.binding,
    routes: added.flatMap(({ binding }) => binding.routes),
  };
  const filters = added.map(({ filter }) => filter);
  return withDelayWarning(context.workspace, filters, {
    // Do not replace the reply to /relay setup: the user still needs its steps and secret.
    isNewMessage: true,
    text: [
      `Added ${listOf(added.map(({ filter }) => bold(filter.name)))}. Edit each like any other filter.`,
      ...(combined ? bindingLines(context.workspace, combined) : []),
      combined && sensitiveContentLine(context.workspace, combined.routes),
      ...feeds.flatMap(({ name, remark }) => (remark ? `${bold(name)}: ${remark}` : [])),
      next("`/relay feed` adds one to another channel, or gives it a `delay`."),
    ],
  });
}
