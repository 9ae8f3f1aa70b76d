import { type Suggest, text } from "../src/discord/interactions/options.js";
import type { TextReply } from "../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../src/discord/interactions/subcommand.js";
import { escapeMarkdown } from "../src/engine/rendering/escape.js";
import { clip } from "../src/engine/rendering/limits.js";
import { plainText } from "../src/engine/rendering/terminal.js";
import { MODERATION, NOTICE } from "../src/jobs/alarm-look.js";
import { formatDuration } from "../src/lib/duration.js";
import { UserError } from "../src/lib/errors.js";
import { didYouMean } from "../src/lib/suggest.js";
import { plural } from "../src/lib/text.js";
import { clock } from "../src/lib/time/clock.js";
import type { EventHead } from "../src/model/events/event.js";
import { bold, next, relativeTime } from "./parts/format.js";
import { paged } from "./parts/pages.js";
import { deliveryLines, eventHeading, traceEntries } from "./parts/verdicts.js";
import { whyPosted } from "./why-posted.js";

const MAX_REFUSALS = 3;
const LABEL_LENGTH = 77;
/** How many of the latest events are searched for one that is not a notice from Relay itself. */
const LATEST_EVENTS_SEARCHED = 20;

const suggestEvents: Suggest = async ({ records }) => {
  const { items } = await records.events({}, { limit: 100 });
  const headlines = await records.headlines(items);
  return items.map(({ id, type, outcome, receivedAt }, index) => ({
    // Discord may send a suggestion's label instead of its value. The age in the label has changed
    // by then, so the label includes the id to find the event by.
    name: `${clip(`${formatDuration(Math.max(0, clock.now() - receivedAt))} ago, ${type}, ${outcome}: ${plainText(headlines[index] ?? "")}`, LABEL_LENGTH)} (${id})`,
    value: id,
  }));
};

export const why = subcommand({
  name: "why",
  description: "Explain why an event was posted, or why not",
  options: {
    event: text("A recent event or a type (default: the latest)", suggestEvents),
  },
  run: (context, { event }) =>
    page(context, event && (/\((evt_\w+)\)$/.exec(event)?.[1] ?? event.trim())),
  actions: { page, ...whyPosted.actions },
  messageMenu: { name: "Why was this posted?", run: whyPosted.run },
});

async function page(
  context: Context,
  wanted: string | undefined,
  number?: string,
): Promise<TextReply> {
  const { workspace, records } = context;
  const event = await findEvent(context, wanted);
  const refusals = [...(await refusalLines(context)), ...(await emptyRequestLines(context))];
  if (!event) {
    const step =
      workspace.sources.length > 0
        ? "compare the sender's URL with `/relay source show`."
        : "`/relay setup`";
    return {
      text: [
        "No event has been accepted so far.",
        ...refusals,
        refusals.length === 0 && next(step),
      ],
    };
  }

  const { traces, deliveries, remark } = await records.details(event);
  const entries = [
    ...(remark ? [`⚠️ ${escapeMarkdown(remark)}`] : []),
    ...(await deliveryLines(context, deliveries)),
    ...(deliveries.length === 0 ? [nothingPosted(event, traces.length)] : []),
    ...traceEntries(workspace, traces),
  ];
  return paged(
    {
      heading: eventHeading(workspace, event),
      entries: [...(await records.headlines([event])), ...refusals, ...entries],
      call: ["page", event.id],
    },
    number,
  );
}

async function findEvent(
  { records }: Context,
  wanted: string | undefined,
): Promise<EventHead | undefined> {
  if (!wanted) {
    const { items } = await records.events({}, { limit: LATEST_EVENTS_SEARCHED });
    return items.find(({ type }) => type !== NOTICE && type !== MODERATION);
  }
  const event = (await records.latest({ type: wanted })) ?? (await records.event(wanted));
  if (event) return event;
  const { streams } = await records.vocabulary({}, 0);
  const guess = didYouMean(
    wanted,
    streams.map(({ type }) => type),
  );
  throw new UserError(
    `No event "${wanted}" is stored.${guess} Check that the sender sends it, or pick one from the list.`,
  );
}

async function refusalLines({ refusals, workspace }: Context): Promise<string[]> {
  const lines = (await refusals()).flatMap(({ sourceId, status, count, lastAt, reason }) => {
    const source = workspace.sources.find(({ id }) => id === sourceId);
    if (!source) return [];
    return `🚫 ${bold(source.name)} refused ${plural(count, "request")} with ${status}, last ${relativeTime(lastAt)}: ${escapeMarkdown(reason)}`;
  });
  return lines.slice(0, MAX_REFUSALS);
}

/**
 * Returns a line per source whose latest request contained no event. Most requests from a log hold
 * no event, so they are only worth reporting if no event has arrived since.
 */
async function emptyRequestLines({
  emptyRequests,
  records,
  workspace,
}: Context): Promise<string[]> {
  const lines: string[] = [];
  for (const { sourceId, lastAt, reason } of (await emptyRequests()).slice(0, MAX_REFUSALS)) {
    const source = workspace.sources.find(({ id }) => id === sourceId);
    const latest = await records.latest({ sourceId }, { withTests: false });
    if (source && lastAt > (latest?.receivedAt ?? 0))
      lines.push(
        `📭 ${bold(source.name)}, last ${relativeTime(lastAt)}: ${escapeMarkdown(reason)}`,
      );
  }
  return lines;
}

function nothingPosted({ outcome }: EventHead, filterCount: number): string {
  if (outcome === "imported")
    return "It comes from an imported history, and is only used for counting.";
  return filterCount === 0
    ? "Nothing was posted: no channel was bound. Run `/relay bind`."
    : "Nothing was posted.";
}
