import { lookUp } from "../src/catalog/kinds.js";
import type { TextReply } from "../src/discord/reply.js";
import { type Context, subcommand } from "../src/discord/subcommand.js";
import { headlineOf } from "../src/explain/story.js";
import type { Outcome } from "../src/model/event.js";
import { idFloor } from "../src/model/ids.js";
import { truncate } from "../src/rendering/limits.js";
import { filterOption } from "./parts/common-options.js";
import { bold, next, relativeTime } from "./parts/format.js";
import { pageButtons } from "./parts/pages.js";

const PAGE_SIZE = 10;
const LINE_LENGTH = 120;

const ICONS: Readonly<Record<Outcome, string>> = {
  matched: "✅",
  skipped: "❌",
  held: "⏸️",
  alarm: "🔔",
  imported: "📥",
};

export const history = subcommand({
  name: "history",
  description: "Page through recent events",
  options: { filter: filterOption("Only the events that this filter posted") },
  run(context, args) {
    const filterId = args.filter ? lookUp(context.workspace, "filters", args.filter).id : "";
    // Pages are counted from this moment, so that new events do not shift them.
    return page(context, filterId, idFloor("evt", Date.now() + 1));
  },
  actions: { page },
});

async function page(
  { workspace, journal }: Context,
  filterId: string,
  before: string,
  number = "0",
): Promise<TextReply> {
  const page = Number(number);
  const events = await journal.reports.events.list(
    { workspaceId: workspace.id, filterId: filterId || undefined, before },
    { limit: PAGE_SIZE + 1, offset: page * PAGE_SIZE },
  );
  const filter = workspace.filters.find(({ id }) => id === filterId);
  if (events.length === 0) {
    return {
      text: [
        filter ? `${bold(filter.name)} has posted nothing lately.` : "No event is stored.",
        next("`/relay why`"),
      ],
    };
  }
  const hasMore = events.length > PAGE_SIZE;
  return {
    text: [
      filter ? `Posted by ${bold(filter.name)}, newest first` : "Events, newest first",
      ...events
        .slice(0, PAGE_SIZE)
        .map(
          (event) =>
            `${ICONS[event.outcome]} ${relativeTime(event.receivedAt)} ${truncate(headlineOf(workspace, event), LINE_LENGTH)}`,
        ),
      `-# Page ${page + 1}. ✅ matched, ❌ skipped, ⏸️ held back. \`/relay why\` explains one.`,
    ],
    buttons: hasMore || page > 0 ? pageButtons(["page", filterId, before], page, hasMore) : [],
  };
}
