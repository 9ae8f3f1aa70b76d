import { forgetUnusedChannel, unbind } from "../src/catalog/bindings.js";
import { usersOf } from "../src/catalog/draft.js";
import type { TextReply } from "../src/discord/reply.js";
import { type Context, subcommand } from "../src/discord/subcommand.js";
import type { LaneStatus } from "../src/model/delivery.js";
import type { Destination } from "../src/model/destination.js";
import { plural } from "../src/model/text.js";
import type { Workspace } from "../src/model/workspace.js";
import { escapeMarkdown } from "../src/rendering/escape.js";
import { routeSubject } from "./parts/binding.js";
import { askFirst, cancel } from "./parts/confirm.js";
import { bold, listOf, next, place, relativeTime } from "./parts/format.js";
import { paged } from "./parts/pages.js";
import { deletedChannels } from "./parts/take-over.js";
import { sourceEntries } from "./source/list.js";

export const status = subcommand({
  name: "status",
  description: "See whether events arrive and get posted",
  run: (context) => page(context),
  actions: {
    page,
    cancel,
    // A deleted channel cannot be picked in /relay unbind.
    ask: () =>
      askFirst(["Unbind all deleted channels? What waits for them will not be posted."], "Unbind", [
        "forget",
      ]),
    async forget(context) {
      const deleted = await deletedChannels(context);
      await context.change((draft) => {
        for (const { id } of deleted) {
          for (const source of usersOf(draft.workspace, "sources", id))
            draft.update("sources", source.id, { silenceAlarm: null });
          unbind(draft, id);
          forgetUnusedChannel(draft, id);
        }
      });
      return { text: [`Unbound ${plural(deleted.length, "deleted channel")}.`] };
    },
  },
});

async function page(context: Context, number?: string): Promise<TextReply> {
  const { workspace, journal } = context;
  if (workspace.sources.length + workspace.routes.length === 0) {
    return {
      text: [
        ...fileProblem(context),
        "Nothing is set up yet.",
        next("`/relay setup` makes a feed in one step."),
      ],
    };
  }
  const lanes = await journal.reports.lanes.statuses(workspace.id);
  // Whoever asks may just have fixed something.
  for (const lane of lanes) if (lane.trouble?.kind === "paused") context.lanes.probe(lane);
  const destinations = workspace.destinations.map((destination) => {
    const lane = lanes.find(({ destinationId }) => destinationId === destination.id);
    return destinationEntry(workspace, destination, lane);
  });
  const sources = await sourceEntries(context);
  const unbound = workspace.filters.filter(
    ({ id }) => usersOf(workspace, "routes", id).length === 0,
  );
  const entries = [
    ...fileProblem(context),
    "**Sources**",
    ...(sources.length > 0 ? sources : ["None yet: `/relay source add`"]),
    "**Channels**",
    ...(destinations.length > 0 ? destinations : ["None yet: `/relay bind`"]),
    ...(unbound.length > 0
      ? [`Not bound anywhere: ${listOf(unbound.map(({ name }) => bold(name)))}`]
      : []),
  ];
  const { text, buttons = [] } = paged(
    { heading: "### Relay status", entries, call: ["page"] },
    number,
  );
  if ((await deletedChannels(context)).length === 0) return { text, buttons };
  return { text, buttons: [...buttons, { label: "Unbind deleted channels", call: ["ask"] }] };
}

function destinationEntry(
  workspace: Workspace,
  destination: Destination,
  lane: LaneStatus | undefined,
): string {
  const subjects = usersOf(workspace, "routes", destination.id).map((route) =>
    routeSubject(workspace, route),
  );
  subjects.push(
    ...usersOf(workspace, "sources", destination.id).map(
      ({ name }) => `the silence alarm of ${bold(name)}`,
    ),
  );
  const { pending = 0, failed = 0, trouble } = lane ?? {};
  const state = trouble?.kind === "retrying" ? "Retrying" : "Paused";
  return [
    `- ${trouble?.kind === "gone" ? bold(destination.name) : place(destination)} gets ${listOf(subjects) || "nothing"}: ${pending.toLocaleString("en-US")} waiting`,
    trouble &&
      `  ⚠️ ${state} since ${relativeTime(trouble.since)}, nothing is lost. ${escapeMarkdown(trouble.reason)}`,
    failed > 0 &&
      `  ⚠️ ${failed.toLocaleString("en-US")} failed. \`/relay replay\` sends them again.`,
  ]
    .filter(Boolean)
    .join("\n");
}

function fileProblem({ file, workspace }: Context): string[] {
  if (file?.workspaceId !== workspace.id || !file.problem) return [];
  return [`⚠️ ${escapeMarkdown(file.problem)} The last good configuration stays in force.`];
}
