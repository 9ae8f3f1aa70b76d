import { referrersOf } from "../../src/config/resources/draft.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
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
  if (!discord || !mention || /^<@\d/.test(mention)) return undefined;
  const roleId = /\d+/.exec(mention)?.[0];
  const mayPing = await Promise.all(
    channelIds.map((channelId) => discord.mayPing(roleId ?? "", channelId).catch(() => true)),
  );
  const silent = channelIds.filter((_, index) => !mayPing[index]).map((each) => `<#${each}>`);
  if (silent.length === 0) return undefined;
  const ofRole = roleId ? `Turn on "Allow anyone to @mention this role", or grant` : "Grant";
  return `⚠️ In ${listOf(silent)}, ${mention} would notify nobody. ${ofRole} me ${PERMISSION} there.`;
}
