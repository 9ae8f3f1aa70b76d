import { MAX_MENU_OPTIONS, type TextReply } from "../src/discord/interactions/reply.js";
import type { Context } from "../src/discord/interactions/subcommand.js";
import type { Trace } from "../src/engine/matching/trace.js";
import { plainText } from "../src/engine/rendering/terminal.js";
import { UserError } from "../src/lib/errors.js";
import type { Workspace } from "../src/model/config/workspace.js";
import type { StoredDelivery } from "../src/model/events/delivery.js";
import type { EventHead } from "../src/model/events/event.js";
import { listOf } from "./parts/format.js";
import { pageButtons, paged } from "./parts/pages.js";
import { editReason, eventHeading, traceEntries, traceName } from "./parts/verdicts.js";

/** The handlers of "Why was this posted?" in a message's context menu. */
export const whyPosted = { run: choose, actions: { choose, posted: explain } };

async function choose(context: Context, messageId: string, number = "0"): Promise<TextReply> {
  const deliveries = await deliveriesIn(context, messageId);
  const isLive = deliveries.some(({ live }) => live);
  // A live message shows its latest event, so that one comes first.
  const ordered = isLive ? deliveries.toReversed() : deliveries;
  const events = [...new Map(ordered.map(({ event }) => [event.id, event])).values()];
  if (events.length === 1) return explain(context, messageId, events[0]?.id ?? "");

  const page = Number(number);
  const from = page * MAX_MENU_OPTIONS;
  const shown = events.slice(from, from + MAX_MENU_OPTIONS);
  const headlines = await context.records.headlines(shown);
  const hasMore = from + shown.length < events.length;
  return {
    text: [
      isLive
        ? `${events.length} events have posted or edited this message, and it shows the latest. Which one?`
        : `This message holds ${events.length} events. Which one?`,
    ],
    menu: {
      placeholder: "Pick an event",
      options: shown.map(({ id }, index) => ({
        label: `${from + index + 1}. ${plainText(headlines[index] ?? "")}`,
        value: id,
      })),
      call: ["posted", messageId],
    },
    buttons: hasMore || page > 0 ? pageButtons(["choose", messageId], page, hasMore) : [],
  };
}

async function explain(
  context: Context,
  messageId: string,
  eventId: string,
  number?: string,
): Promise<TextReply> {
  const all = await deliveriesIn(context, messageId);
  const eventDeliveries = all.filter((delivery) => delivery.eventId === eventId);
  const event = eventDeliveries[0]?.event;
  if (!event)
    throw new UserError("This event is no longer stored: its retention period has ended.");

  const { traces } = await context.records.details(event);
  const causedPost = ({ result, destinationIds }: Trace): boolean =>
    result === "matched" &&
    eventDeliveries.some(({ destinationId }) => destinationIds.includes(destinationId));
  const causes = traces.filter(causedPost);
  const edit = eventDeliveries.find(({ attempts }) => attempts.at(-1)?.action === "edit");
  const { text, buttons = [] } = paged(
    {
      heading: eventHeading(context.workspace, event),
      entries: [
        ...(await context.records.headlines([event])),
        edit
          ? `It edited this message. ${editReason(edit)}`
          : cause(context.workspace, event, causes),
        ...traceEntries(context.workspace, [
          ...causes,
          ...traces.filter((trace) => !causedPost(trace)),
        ]),
      ],
      call: ["posted", messageId, eventId],
    },
    number,
  );
  const back = { label: "Other events", call: ["choose", messageId] } as const;
  return { text, buttons: all.length > eventDeliveries.length ? [...buttons, back] : buttons };
}

function cause(workspace: Workspace, { outcome }: EventHead, causes: readonly Trace[]): string {
  if (outcome === "alarm")
    return "This is a notice or alarm from Relay itself: see `/relay notify` and silence alarms.";
  if (causes.length === 0)
    return "It was replayed, or was rerouted here when its filter moved from another channel.";
  return `Posted because of ${listOf(causes.map((trace) => traceName(workspace, trace)))}.`;
}

async function deliveriesIn({ records }: Context, messageId: string): Promise<StoredDelivery[]> {
  const deliveries = await records.deliveriesInMessage(messageId);
  if (deliveries.length > 0) return deliveries;
  throw new UserError(
    "I have no record of this message: it is not one of my posts, or its event's retention period has ended. /relay history lists what I have.",
  );
}
