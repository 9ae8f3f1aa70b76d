import type { TextReply } from "../../src/discord/interactions/reply.js";
import { moderatorSubcommand } from "../../src/discord/interactions/subcommand.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import type { OpenIncident } from "../../src/features/incidents/open-incidents.js";
import { plural } from "../../src/lib/text.js";
import { clock } from "../../src/lib/time/clock.js";
import type { ModeratorContext } from "../../src/workspace/moderator-context.js";
import { bold, relativeTime } from "../parts/format.js";
import { paged } from "../parts/pages.js";
import { muteEnd } from "./mute.js";

const MAX_LISTED = 200;
const MAX_LINKS = 3;
/** By severity. */
const ICONS = ["⚪", "🔵", "🟠", "🔴"];

export const incidents = moderatorSubcommand({
  name: "incidents",
  description: "List what is open, and what is muted",
  run: (context) => page(context),
  actions: { page },
});

async function page(context: ModeratorContext, number?: string): Promise<TextReply> {
  const { items, total } = await context.incidents({ limit: MAX_LISTED });
  const worstFirst = items.toSorted((one, other) => severityOf(other) - severityOf(one));
  const mutes = context
    .filters()
    .flatMap(({ name, mutedUntil, subjectMutes }) => [
      ...(mutedUntil > clock.now() ? [`🔇 ${bold(name)}. ${muteEnd(mutedUntil)}`] : []),
      ...subjectMutes.map(
        ({ label, until }) => `🔇 ${bold(label)} in ${bold(name)}. ${muteEnd(until)}`,
      ),
    ]);
  return paged(
    {
      heading: total > 0 ? `### ${plural(total, "open incident")}` : "No incident is open.",
      entries: [...worstFirst.map(lineOf), ...mutes],
      footer: total > items.length ? `-# Only the latest ${MAX_LISTED} are listed.` : undefined,
      call: ["page"],
    },
    number,
  );
}

function severityOf({ state }: OpenIncident): number {
  return state?.severity ?? 0;
}

function lineOf(incident: OpenIncident): string {
  const { name, state, since, acknowledged, messages } = incident;
  const links = messages.slice(0, MAX_LINKS).map(({ url }) => `[Open](${url})`);
  return [
    `${ICONS[severityOf(incident)]} ${bold(name)}: ${escapeMarkdown(state?.name ?? "open")}, began ${relativeTime(since)}`,
    ...(acknowledged ? [`acknowledged by <@${acknowledged.userId}>`] : []),
    ...(links.length > 0 ? links : ["not posted yet"]),
  ].join(" · ");
}
