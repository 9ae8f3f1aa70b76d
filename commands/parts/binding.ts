import { ChannelFlags } from "discord-api-types/v10";
import type { Binding, BindRequest } from "../../src/config/resources/bindings.js";
import { referrersOf } from "../../src/config/resources/draft.js";
import { NOT_IN_THREAD, TAG_REQUIRED } from "../../src/delivery/senders/discord/errors.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
import type { ChannelInfo } from "../../src/discord/rest/channel.js";
import { missingPermissions } from "../../src/discord/rest/permissions.js";
import { UserError } from "../../src/lib/errors.js";
import {
  type Destination,
  FORUM_TYPES,
  PRIVATE_THREAD,
  takesNotices,
} from "../../src/model/config/destination.js";
import { isPaused } from "../../src/model/config/resource.js";
import type { Route } from "../../src/model/config/route.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import { bold, formatDestination, listOf } from "./format.js";

const FORUM_REMARK =
  "-# Each message becomes a post, named after its headline. In a forum, delivery is at least once: after a crash, a post can appear twice.";

/**
 * Returns the chosen channel, or else the current channel. Throws if the bot cannot post there; the
 * error tells the user to run `command` again after fixing the cause. That is a subcommand of
 * `/relay`, unless it starts with a slash.
 */
export async function postableChannel(
  context: Context,
  chosen: ChannelInfo | undefined,
  command: string,
): Promise<BindRequest["channel"]> {
  const channel = chosen ?? context.here;
  const name = channel.name ?? channel.id;
  const fullCommand = command.startsWith("/") ? command : `/relay ${command}`;
  // Discord sends no permissions for a channel that the bot cannot see, so assume none.
  const missing = missingPermissions(channel, context.permissionsIn(channel) ?? 0n);
  if (missing.length > 0) {
    const lacking = new Intl.ListFormat("en-GB").format(missing);
    throw new UserError(
      `I can't post in #${name}: I lack ${lacking} there. Grant ${missing.length > 1 ? "them" : "it"}, then run ${fullCommand} again.`,
    );
  }
  const { id, type } = channel;
  const refusal = (remedy: string): UserError =>
    new UserError(`I can't post in #${name}. ${remedy} Then run ${fullCommand} again.`);
  if ((channel.flags ?? 0) & ChannelFlags.RequireTag) throw refusal(TAG_REQUIRED);
  // Permissions do not show whether the bot is a member of a private thread, so try to fetch the
  // thread. If the request itself fails, let the command go ahead.
  if (type === PRIVATE_THREAD && context.discord) {
    if (!(await context.discord.guildOf(id).catch(() => "unknown"))) throw refusal(NOT_IN_THREAD);
  }
  return { id, name, type };
}

/** Describes the events that a route passes on, such as "**snipers** from **dayz**". */
export function routeSubject(workspace: Workspace, route: Route): string {
  const filter = workspace.filters.find(({ id }) => id === route.filterId);
  const source = workspace.sources.find(({ id }) => id === route.sourceId);
  const named = filter ?? (route.filterConditions?.length ? route : undefined);
  return `${named ? bold(named.name) : "everything"}${source ? ` from ${bold(source.name)}` : ""}`;
}

/**
 * Describes everything that posts to a destination without a binding, and therefore keeps posting
 * after /relay unbind.
 */
export function otherPosters(workspace: Workspace, destination: Destination): string[] {
  const { id } = destination;
  return [
    ...referrersOf(workspace, "sources", id).map(
      ({ name }) => `the silence alarm of ${bold(name)}`,
    ),
    ...referrersOf(workspace, "boards", id).map(({ name }) => `the board ${bold(name)}`),
    // A schedule that has its own URL acts as a destination, under the schedule's id.
    ...workspace.schedules
      .filter((schedule) => (schedule.destinationId ?? schedule.id) === id)
      .map(({ name }) => `the schedule ${bold(name)}`),
    ...(takesNotices(destination) ? ["my reports of trouble"] : []),
  ];
}

/** For a reply that promises a post in a channel. */
export function pausedChannelLine(
  { destinations }: Workspace,
  destinationId: string | undefined,
): string | false {
  return (
    destinations.some((each) => each.id === destinationId && isPaused(each)) &&
    "⏸️ That channel is paused, so its posts wait. Resume it in `/relay status`."
  );
}

/** Returns the reply lines that say what a channel receives after a binding was made. */
export function bindingLines(workspace: Workspace, binding: Binding): string[] {
  const { routes, destination, created, replaced } = binding;
  const subjects = (some: readonly Route[]): string =>
    listOf(some.map((route) => routeSubject(workspace, route)));
  const all = referrersOf(workspace, "routes", destination.id);
  const isLimitedToSource =
    routes.some(({ sourceId, filterId }) => sourceId && filterId) && workspace.sources.length > 1;
  return [
    `${formatDestination(destination)} ${created ? "now" : "already"} gets ${subjects(routes)}.`,
    routes.some(isPaused) &&
      "⏸️ That binding is paused, and posts nothing. Resume it in `/relay status`.",
    pausedChannelLine(workspace, destination.id),
    replaced.length > 0 &&
      `This replaces its binding without a filter, so it no longer gets ${subjects(replaced)}.`,
    all.length > routes.length && `In all, it gets ${subjects(all)}.`,
    isLimitedToSource && "-# `/relay bind` with `source:all` opens it to every source.",
    FORUM_TYPES.includes(destination.channelType ?? 0) && FORUM_REMARK,
  ].filter((line) => line !== false);
}
