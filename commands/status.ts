import { referrersOf } from "../src/config/resources/draft.js";
import type { TextReply } from "../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../src/discord/interactions/subcommand.js";
import { mayReply } from "../src/discord/rest/permissions.js";
import { escapeMarkdown } from "../src/engine/rendering/escape.js";
import { nameOfLanguage } from "../src/languages/languages.js";
import { sumOf } from "../src/lib/chunks.js";
import type { Destination } from "../src/model/config/destination.js";
import { ownLanguageOf } from "../src/model/config/language.js";
import { isPaused } from "../src/model/config/resource.js";
import { allDestinations } from "../src/model/config/schedule.js";
import type { Workspace } from "../src/model/config/workspace.js";
import type { QueueStatus } from "../src/model/events/delivery.js";
import { otherPosters, routeSubject } from "./parts/binding.js";
import { cancel } from "./parts/confirm.js";
import { controlActions, controlMenu } from "./parts/controls.js";
import { bold, formatDestination, listOf, next, notifyHint, relativeTime } from "./parts/format.js";
import { paged } from "./parts/pages.js";
import { unreachableUrlLine } from "./parts/source-card.js";
import { deletedChannels } from "./parts/take-over.js";
import { unbindDeletedActions } from "./parts/unbind-deleted.js";
import { DESTINATION_PAUSED, NO_AGENT } from "./parts/verdicts.js";
import { sourceEntries } from "./source/list.js";

export const status = subcommand({
  name: "status",
  description: "See whether events arrive and get posted",
  run: (context) => page(context),
  actions: {
    page,
    cancel,
    ...unbindDeletedActions,
    ...controlActions,
  },
});

async function page(context: Context, number?: string): Promise<TextReply> {
  const { workspace, records } = context;
  const warnings = [
    ...[unreachableUrlLine(context, workspace.sources)].filter((line) => line !== undefined),
    ...(await context.warnings()).map((warning) => `⚠️ ${escapeMarkdown(warning)}`),
  ];
  if (
    workspace.sources.length + workspace.routes.length + allDestinations(workspace).length ===
    0
  ) {
    return {
      text: [
        ...warnings,
        "Nothing is set up yet.",
        next("`/relay setup` makes a feed in one step."),
      ],
    };
  }
  const queues = await records.queues();
  // Retry paused queues now, because the user may just have fixed the cause.
  for (const queue of queues)
    if (queue.trouble?.kind === "paused") context.wakeQueue(queue.destinationId, "retry");
  const destinations: string[] = [];
  for (const destination of allDestinations(workspace)) {
    const queue = queues.find(({ destinationId }) => destinationId === destination.id);
    destinations.push(
      destinationEntry(workspace, destination, queue, await context.isConnected(destination)),
      ...replyPermissionLines(context, destination),
    );
  }
  const sources = await sourceEntries(context);
  const unbound = workspace.filters.filter(
    ({ id }) => referrersOf(workspace, "routes", id).length === 0,
  );
  const entries = [
    ...warnings,
    "**Sources**",
    ...(sources.length > 0 ? sources : ["None yet: `/relay source add`"]),
    "**Channels**",
    ...workspace.languages.map(
      ({ language }) => `The server's language is ${nameOfLanguage(language)}.`,
    ),
    ...(destinations.length > 0 ? destinations : ["None yet: `/relay bind`"]),
    ...orphanedFailureLines(workspace, queues),
    ...(unbound.length > 0
      ? [`Not bound anywhere: ${listOf(unbound.map(({ name }) => bold(name)))}`]
      : []),
  ];
  const { text, buttons = [] } = paged(
    { heading: "### Relay status", entries, footer: notifyHint(workspace), call: ["page"] },
    number,
  );
  const menu = controlMenu(workspace, queues);
  if (deletedChannels(workspace, queues).length === 0) return { text, menu, buttons };
  return { text, menu, buttons: [...buttons, { label: "Unbind deleted channels", call: ["ask"] }] };
}

function destinationEntry(
  workspace: Workspace,
  destination: Destination,
  queue: QueueStatus | undefined,
  isConnected: boolean | undefined,
): string {
  const subjects = referrersOf(workspace, "routes", destination.id).map(
    (route) => routeSubject(workspace, route) + (isPaused(route) ? " (⏸️ paused)" : ""),
  );
  subjects.push(...otherPosters(workspace, destination));
  const { pending = 0, failed = 0, trouble } = queue ?? {};
  const language = ownLanguageOf(destination);
  const state = trouble?.kind === "retrying" ? "Retrying" : "Paused";
  return [
    `- ${trouble?.kind === "gone" ? bold(destination.name) : formatDestination(destination)} gets ${listOf(subjects) || "nothing"}: ${pending.toLocaleString("en-US")} waiting`,
    isPaused(destination) && `  ⏸️ ${DESTINATION_PAUSED}`,
    language && `  Its language is ${nameOfLanguage(language)}.`,
    destination.maxAge && `  It drops what has waited for ${destination.maxAge}.`,
    isConnected !== undefined && (isConnected ? "  Its agent is connected." : `  ⚠️ ${NO_AGENT}`),
    trouble &&
      !isPaused(destination) &&
      `  ⚠️ ${state} since ${relativeTime(trouble.since)}, nothing is lost. ${escapeMarkdown(trouble.reason)}`,
    failed > 0 &&
      `  ⚠️ ${failed.toLocaleString("en-US")} failed. \`/relay replay\` sends them again.`,
  ]
    .filter(Boolean)
    .join("\n");
}

/** An older invite link did not ask for the permission that reminders and notes of an end need. */
function replyPermissionLines(
  { workspace, permissionsIn }: Context,
  destination: Destination,
): string[] {
  const filterIds = referrersOf(workspace, "routes", destination.id).map(
    ({ filterId }) => filterId,
  );
  const hasIncidents = workspace.filters.some(
    ({ id, updateBy }) => updateBy && filterIds.includes(id),
  );
  const granted =
    hasIncidents && destination.type === "channel"
      ? permissionsIn({ id: destination.channelId })
      : undefined;
  if (granted === undefined || mayReply(granted)) return [];
  return [
    "  ⚠️ I lack Read Message History there, so reminders and notes of an end are plain messages instead of replies. Grant it to my role.",
  ];
}

/** Returns a line that counts the failed deliveries of removed destinations, if there are any. */
function orphanedFailureLines(workspace: Workspace, queues: readonly QueueStatus[]): string[] {
  const destinations = allDestinations(workspace);
  const removed = queues.filter(
    ({ destinationId }) => !destinations.some(({ id }) => id === destinationId),
  );
  const failed = sumOf(removed, (queue) => queue.failed);
  if (failed === 0) return [];
  return [
    `- ⚠️ ${failed.toLocaleString("en-US")} failed for a channel that is no longer bound. Bind the filter somewhere, and \`/relay replay\` sends them there.`,
  ];
}
