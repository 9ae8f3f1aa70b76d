import { lookUp } from "../src/config/validation/kinds.js";
import { text } from "../src/discord/interactions/options.js";
import type { TextReply } from "../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../src/discord/interactions/subcommand.js";
import { truncate } from "../src/engine/rendering/limits.js";
import { LINK_MARK } from "../src/engine/rendering/markdown.js";
import { UserError } from "../src/lib/errors.js";
import type { EventHead, EventOutcome } from "../src/model/events/event.js";
import { messageUrl } from "../src/model/outbound/webhook-url.js";
import { filterOption } from "./parts/common-options.js";
import { bold, code, next, relativeTime } from "./parts/format.js";
import { pageButtons } from "./parts/pages.js";

const PAGE_SIZE = 10;
/** The longest line, including its time and link. A page of ten such lines fits in one reply. */
const LINE_LENGTH = 180;

const LEGEND = "✅ matched, ❌ skipped, ⏸️ held back. `/relay why` explains one.";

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
  options: {
    filter: filterOption("Only the events that this filter posted"),
    search: text("A word, or a player's name or id"),
  },
  run(context, args) {
    const filterId = args.filter ? lookUp(context.workspace, "filters", args.filter).id : "";
    return args.search ? searchPage(context, filterId, args.search) : page(context, filterId, "");
  },
  actions: { page, searchOn },
});

async function page(
  context: Context,
  filterId: string,
  newestId: string,
  number = "0",
): Promise<TextReply> {
  const { workspace, records } = context;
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
  // Page offsets count from the newest event of the first page, so that events that arrive later do
  // not shift the pages.
  const anchorId = newestId || (events[0]?.id ?? "");
  const hasMore = events.length > PAGE_SIZE;
  return {
    text: [
      filter ? `Posted by ${bold(filter.name)}, newest first` : "Events, newest first",
      ...(await eventLines(context, shown, filterId)),
      `-# Page ${page + 1}. ${LEGEND}`,
    ],
    buttons: hasMore || page > 0 ? pageButtons(["page", filterId, anchorId], page, hasMore) : [],
  };
}

/** A search goes on from a cursor, because it may run out of time before it has filled a page. */
async function searchPage(
  context: Context,
  filterId: string,
  search: string,
  cursor?: string,
): Promise<TextReply> {
  const { items, nextCursor } = await context.searchEvents(
    { text: search, filterId: filterId || undefined, before: cursor },
    { limit: PAGE_SIZE },
  );
  const quoted = code(search, 40);
  const older = cursor ? " older" : "";
  const nothing = nextCursor
    ? `Nothing with ${quoted} so far. **Next** searches older events.`
    : `No${older} event has ${quoted}.`;
  // The text may be too long for a button's id.
  const token = nextCursor && (await context.stash.put(search));
  return {
    text:
      items.length > 0
        ? [
            `Events with ${quoted}, newest first`,
            ...(await eventLines(context, items, filterId)),
            `-# ${LEGEND}`,
          ]
        : [nothing],
    buttons:
      token && nextCursor
        ? [{ label: "Next", call: ["searchOn", filterId, token, nextCursor] }]
        : [],
  };
}

async function searchOn(
  context: Context,
  filterId: string,
  token: string,
  cursor: string,
): Promise<TextReply> {
  const search = await context.stash.get<string>(token);
  if (search === undefined)
    throw new UserError("This search has expired. Run /relay history again.");
  return searchPage(context, filterId, search, cursor);
}

async function eventLines(
  { workspace, records }: Context,
  shown: readonly EventHead[],
  filterId: string,
): Promise<string[]> {
  const headlines = await records.headlines(shown);
  const posts = await Promise.all(shown.map((event) => records.postOf(event, filterId)));
  return shown.map((event, index) => {
    const post = posts[index];
    const link = post ? ` [${LINK_MARK}](${messageUrl(workspace.id, post)})` : "";
    const line = `${ICONS[event.outcome]} ${relativeTime(event.receivedAt)} ${headlines[index]}`;
    return truncate(line, LINE_LENGTH - link.length) + link;
  });
}
