import { type Suggest, text } from "../src/discord/options.js";
import type { TextReply } from "../src/discord/reply.js";
import { type Context, subcommand } from "../src/discord/subcommand.js";
import { headlineOf, storyOf } from "../src/explain/story.js";
import { Vocabulary } from "../src/explain/vocabulary.js";
import { formatDuration } from "../src/model/duration.js";
import { UserError } from "../src/model/errors.js";
import type { RelayEvent } from "../src/model/event.js";
import { didYouMean } from "../src/model/suggest.js";
import { plural } from "../src/model/text.js";
import { escapeMarkdown } from "../src/rendering/escape.js";
import { plainText } from "../src/rendering/terminal.js";
import { bold, code, next, relativeTime } from "./parts/format.js";
import { paged } from "./parts/pages.js";
import { deliveryLines, traceEntries } from "./parts/verdicts.js";

const MAX_REFUSALS = 3;

const suggestEvents: Suggest = async ({ journal, workspace }) =>
  (await journal.events.list({ workspaceId: workspace.id }, { limit: 100 })).map((event) => ({
    name: `${formatDuration(Date.now() - event.receivedAt)} ago, ${event.type}, ${event.outcome}: ${plainText(headlineOf(workspace, event))}`,
    value: event.id,
  }));

export const why = subcommand({
  name: "why",
  description: "Explain why an event was posted, or why not",
  options: {
    event: text("A recent event, or a type for its latest (default: the latest)", suggestEvents),
  },
  run: (context, { event }) => page(context, event?.trim()),
  actions: { page },
});

async function page(
  context: Context,
  wanted: string | undefined,
  number?: string,
): Promise<TextReply> {
  const { workspace, journal } = context;
  const event = await findEvent(context, wanted);
  const refusals = await refusalLines(context);
  if (!event) {
    const step =
      workspace.sources.length > 0
        ? "compare the sender's URL with `/relay source show`."
        : "`/relay setup`";
    return {
      text: ["No event has been taken so far.", ...refusals, refusals.length === 0 && next(step)],
    };
  }

  const { traces, deliveries } = await storyOf(journal, event);
  const source = workspace.sources.find(({ id }) => id === event.sourceId);
  const heading = `${code(event.type, 60)}${source ? ` from ${bold(source.name)}` : ""}, ${relativeTime(event.receivedAt)}`;
  const entries = [
    ...(await deliveryLines(context, deliveries)),
    ...(deliveries.length === 0 ? [nothingPosted(event, traces.length)] : []),
    ...traceEntries(traces),
  ];
  return paged(
    {
      heading,
      entries: [headlineOf(workspace, event), ...refusals, ...entries],
      call: ["page", event.id],
    },
    number,
  );
}

async function findEvent(
  { journal, workspace }: Context,
  wanted: string | undefined,
): Promise<RelayEvent | undefined> {
  const workspaceId = workspace.id;
  if (!wanted) return journal.events.latest({ workspaceId });
  const { streams } = await Vocabulary.of(journal.events, workspace, {}, 0);
  const ofType = streams.some(({ type }) => type === wanted);
  const event = await journal.events.latest(
    ofType ? { workspaceId, type: wanted } : { workspaceId, id: wanted },
  );
  if (event) return event;
  const guess = didYouMean(
    wanted,
    streams.map(({ type }) => type),
  );
  throw new UserError(
    `No event "${wanted}" is stored.${guess} Check that the sender sends it, or pick one from the list.`,
  );
}

async function refusalLines({ refusals, workspace }: Context): Promise<string[]> {
  const lines = (await refusals.list(workspace.id)).flatMap(
    ({ sourceId, status, count, lastAt, reason }) => {
      const source = workspace.sources.find(({ id }) => id === sourceId);
      if (!source) return [];
      return `🚫 ${bold(source.name)} refused ${plural(count, "request")} with ${status}, last ${relativeTime(lastAt)}: ${escapeMarkdown(reason)}`;
    },
  );
  return lines.slice(0, MAX_REFUSALS);
}

function nothingPosted({ outcome }: RelayEvent, filterCount: number): string {
  if (outcome === "imported")
    return "It comes from an imported history, and only feeds the counts.";
  return filterCount === 0
    ? "Nothing was posted: no channel was bound. Run `/relay bind`."
    : "Nothing was posted.";
}
