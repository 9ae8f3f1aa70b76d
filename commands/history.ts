import { lookUp } from "../src/config/validation/kinds.js";
import type { TextReply } from "../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../src/discord/interactions/subcommand.js";
import { truncate } from "../src/engine/rendering/limits.js";
import { LINK_MARK } from "../src/engine/rendering/markdown.js";
import type { EventOutcome } from "../src/model/events/event.js";
import { messageUrl } from "../src/model/outbound/webhook-url.js";
import { filterOption } from "./parts/common-options.js";
import { bold, next, relativeTime } from "./parts/format.js";
import { pageButtons } from "./parts/pages.js";

const PAGE_SIZE = 10;
/** The longest line, including its time and link. A page of ten such lines fits in one reply. */
const LINE_LENGTH = 180;

const ICONS: Readonly<Record<EventOutcome, string>> = {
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
    return page(context, filterId, "");
  },
  actions: { page },
});

async function page(
  { workspace, records }: Context,
  filterId: string,
  newestId: string,
  number = "0",
): Promise<TextReply> {
  const page = Number(number);
  const { items: events } = await records.events(
    { filterId: filterId || undefined, upTo: newestId || undefined },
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
  const shown = events.slice(0, PAGE_SIZE);
  const headlines = await records.headlines(shown);
  const posts = await Promise.all(shown.map((event) => records.postOf(event, filterId)));
  // Page offsets count from the newest event of the first page, so that events that arrive later do
  // not shift the pages.
  const anchorId = newestId || (events[0]?.id ?? "");
  const hasMore = events.length > PAGE_SIZE;
  return {
    text: [
      filter ? `Posted by ${bold(filter.name)}, newest first` : "Events, newest first",
      ...shown.map((event, index) => {
        const post = posts[index];
        const link = post ? ` [${LINK_MARK}](${messageUrl(workspace.id, post)})` : "";
        const line = `${ICONS[event.outcome]} ${relativeTime(event.receivedAt)} ${headlines[index]}`;
        return truncate(line, LINE_LENGTH - link.length) + link;
      }),
      `-# Page ${page + 1}. ✅ matched, ❌ skipped, ⏸️ held back. \`/relay why\` explains one.`,
    ],
    buttons: hasMore || page > 0 ? pageButtons(["page", filterId, anchorId], page, hasMore) : [],
  };
}
