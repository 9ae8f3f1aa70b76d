// The slash commands' checks of the bot's permissions, for requests with `Prefer: handling=strict`.
// A program may set up a channel before the bot gets its permissions, so other requests skip them.
import { referrersOf } from "../../../config/resources/draft.js";
import { TAG_REQUIRED } from "../../../delivery/senders/discord/errors.js";
import { withinDeadline } from "../../../discord/rest/deadline.js";
import { channelsWithoutPing, pingRemedy } from "../../../discord/rest/silent-mentions.js";
import { UserError } from "../../../lib/errors.js";
import { isJsonObject, type JsonObject } from "../../../lib/json.js";
import type { DestinationOf } from "../../../model/config/destination.js";
import { snowflakeSchema } from "../../../model/config/resource.js";
import type { ConfigKind, Resources, Workspace } from "../../../model/config/workspace.js";
import type { Call } from "./operation.js";

/** Checking one channel takes several requests to Discord. */
const MAX_CHANNELS = 5;

const PING_PERMISSION = '"Mention @everyone, @here, and All Roles"';

/** Throws if a resource's input names a channel in which the bot cannot post. */
export async function requirePostableInput(
  call: Call,
  { channelId, destinationId, destinationIds, silenceAlarm }: JsonObject,
): Promise<void> {
  const newChannelId = snowflakeSchema.safeParse(channelId).data;
  if (newChannelId) await requirePostableChannel(call, newChannelId, ["channelId"]);
  await requirePostable(call, [destinationId], ["destinationId"]);
  if (Array.isArray(destinationIds))
    await requirePostable(call, destinationIds, ["destinationIds"]);
  if (isJsonObject(silenceAlarm))
    await requirePostable(call, [silenceAlarm.destinationId], ["silenceAlarm", "destinationId"]);
}

/** Throws if one of the destinations is a channel in which the bot cannot post. */
export async function requirePostable(
  call: Call,
  destinationIds: readonly unknown[],
  path: string[],
): Promise<void> {
  await Promise.all(
    channelsAmong(call.workspace, destinationIds).map(({ channelId, name }) =>
      requirePostableChannel(call, channelId, path, name),
    ),
  );
}

/** Adds a warning to a response if the mention of a saved filter or schedule would notify nobody. */
export async function withPingWarnings<Answer extends { warnings?: string[] | undefined }>(
  call: Call,
  saved: Resources[ConfigKind],
  answer: Answer,
): Promise<Answer> {
  const added = await silentPingWarnings(call, saved);
  return added.length > 0
    ? { ...answer, warnings: [...(answer.warnings ?? []), ...added] }
    : answer;
}

async function silentPingWarnings(
  { discord, isStrict, workspace }: Call,
  resource: Resources[ConfigKind],
): Promise<string[]> {
  if (!discord || !isStrict) return [];
  const { mention, destinationIds = [] } = pingOf(workspace, resource);
  if (!mention) return [];
  const channels = channelsAmong(workspace, destinationIds);
  const silent = await channelsWithoutPing(mention, channels, (roleId, channelId) =>
    withinDeadline(discord.mayPing(roleId, channelId)),
  );
  if (silent.length === 0) return [];
  const places = listOf(silent.map(({ name }) => name));
  return [`In ${places}, the mention would notify nobody. ${pingRemedy(mention, PING_PERMISSION)}`];
}

/** `knownName` is given for a channel that is already a destination of the workspace. */
async function requirePostableChannel(
  { discord, isStrict, workspace }: Call,
  channelId: string,
  path: string[],
  knownName?: string,
): Promise<void> {
  if (!discord || !isStrict) return;
  const refusal = (text: string): UserError => new UserError(text, "VALIDATION_ERROR", path);
  const obstacles = await withinDeadline(discord.postingObstacles(channelId)).catch(
    (error: unknown) => {
      if (knownName && error instanceof UserError && error.code === "FORBIDDEN")
        throw refusal(`I can't post in ${knownName}. ${error.message}`);
    },
  );
  // The catalog refuses a new channel that is hidden or in another server, and reveals nothing about it.
  if (!obstacles || obstacles.guildId !== workspace.id) return;
  const { channelName, missingPermissions: missing, requiresTag } = obstacles;
  if (missing.length > 0) {
    throw refusal(
      `I can't post in #${channelName}: I lack ${listOf(missing)} there. Grant ${missing.length > 1 ? "them" : "it"}, then try again.`,
    );
  }
  if (requiresTag) throw refusal(`I can't post in #${channelName}. ${TAG_REQUIRED}`);
}

function pingOf(
  workspace: Workspace,
  resource: Resources[ConfigKind],
): { mention?: string | undefined; destinationIds?: unknown[] } {
  if ("cronExpression" in resource)
    return { mention: resource.mention, destinationIds: [resource.destinationId] };
  if (!("conditions" in resource)) return {};
  const routes = referrersOf(workspace, "routes", resource.id);
  return {
    mention: resource.style.mention,
    destinationIds: routes.flatMap((route) => route.destinationIds),
  };
}

function channelsAmong(
  { destinations }: Workspace,
  destinationIds: readonly unknown[],
): DestinationOf<"channel">[] {
  const wanted = new Set(destinationIds);
  return destinations
    .filter((destination) => destination.type === "channel")
    .filter(({ id }) => wanted.has(id))
    .slice(0, MAX_CHANNELS);
}

function listOf(items: readonly string[]): string {
  return new Intl.ListFormat("en-GB").format(items);
}
