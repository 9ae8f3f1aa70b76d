import type { TextReply } from "../../src/discord/interactions/reply.js";
import { moderatorSubcommand } from "../../src/discord/interactions/subcommand.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import type { OpenIncident } from "../../src/features/incidents/open-incidents.js";
import { phrase } from "../../src/languages/phrase.js";
import type { Translator } from "../../src/languages/translator.js";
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
  description: phrase("command.incidents"),
  run: (context) => page(context),
  actions: { page },
});

async function page(context: ModeratorContext, number?: string): Promise<TextReply> {
  const { t } = context;
  const { items, total } = await context.incidents({ limit: MAX_LISTED });
  const worstFirst = items.toSorted((one, other) => severityOf(other) - severityOf(one));
  const mutes = context.mutes
    .filters()
    .flatMap(({ name, mutedUntil, subjectMutes }) => [
      ...(mutedUntil > clock.now() ? [`🔇 ${bold(name)}. ${muteEnd(mutedUntil, t)}`] : []),
      ...subjectMutes.map(
        ({ label, until }) =>
          `🔇 ${t.text("incidents.subjectMute", { subject: bold(label), filter: bold(name) })}. ${muteEnd(until, t)}`,
      ),
    ]);
  return paged(
    {
      heading:
        total > 0 ? `### ${t.text("incidents.count", { count: total })}` : t.text("incidents.none"),
      entries: [...worstFirst.map((incident) => lineOf(incident, t)), ...mutes],
      footer:
        total > items.length ? `-# ${t.text("incidents.limit", { count: MAX_LISTED })}` : undefined,
      call: ["page"],
      t,
    },
    number,
  );
}

function severityOf({ state }: OpenIncident): number {
  return state?.severity ?? 0;
}

function lineOf(incident: OpenIncident, t: Translator): string {
  const { name, state, since, acknowledged, messages } = incident;
  const links = messages.slice(0, MAX_LINKS).map(({ url }) => `[${t.text("post.open")}](${url})`);
  const summary = t.text("incidents.line", {
    name: bold(name),
    state: escapeMarkdown(t.word("state", state?.name ?? "open")),
    ago: relativeTime(since),
  });
  return [
    `${ICONS[severityOf(incident)]} ${summary}`,
    ...(acknowledged
      ? [t.text("incidents.acknowledged", { user: `<@${acknowledged.userId}>` })]
      : []),
    ...(links.length > 0 ? links : [t.text("incidents.notPosted")]),
  ].join(" · ");
}
