import { referrersOf } from "../../src/config/resources/draft.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
import { channelsWithoutPing, pingRemedy } from "../../src/discord/rest/silent-mentions.js";
import type { Filter } from "../../src/model/config/filter.js";
import { listOf } from "./format.js";

const CHANNELS_CHECKED = 3;
const PERMISSION = '"Mention @\u200beveryone, @\u200bhere, and All Roles"';

/**
 * Returns a warning if the filter's mention would notify nobody, because the bot may not ping that
 * role or everyone in the filter's channels. An unbound filter is checked in the current channel.
 */
export function silentPingWarning(
  context: Context,
  { id, style: { mention } }: Pick<Filter, "id" | "style">,
): Promise<string | undefined> {
  const { workspace, here } = context;
  const bound = referrersOf(workspace, "routes", id).flatMap(
    ({ destinationIds }) => destinationIds,
  );
  const channelIds = workspace.destinations.flatMap((each) =>
    each.type === "channel" && bound.includes(each.id) ? each.channelId : [],
  );
  const checked = bound.length > 0 ? channelIds.slice(0, CHANNELS_CHECKED) : [here.id];
  return silentPingWarningIn(context, mention, checked);
}

/** Returns a warning if the mention would notify nobody in one of the channels. */
export async function silentPingWarningIn(
  { discord }: Context,
  mention: string | undefined,
  channelIds: readonly string[],
): Promise<string | undefined> {
  if (!discord || !mention) return undefined;
  const channels = channelIds.map((channelId) => ({ channelId }));
  const silent = await channelsWithoutPing(mention, channels, (roleId, channelId) =>
    discord.mayPing(roleId, channelId),
  );
  if (silent.length === 0) return undefined;
  const places = listOf(silent.map(({ channelId }) => `<#${channelId}>`));
  return `⚠️ In ${places}, ${mention} would notify nobody. ${pingRemedy(mention, PERMISSION)}`;
}
