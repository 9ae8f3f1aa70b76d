import { channelDestination, unbind as removeBindings } from "../src/config/resources/bindings.js";
import { referrersOf } from "../src/config/resources/draft.js";
import { lookUp } from "../src/config/validation/kinds.js";
import { channel } from "../src/discord/interactions/options.js";
import type { TextReply } from "../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../src/discord/interactions/subcommand.js";
import { plural } from "../src/lib/text.js";
import { otherPosters, routeSubject } from "./parts/binding.js";
import { filterOption } from "./parts/common-options.js";
import { boundDestinations } from "./parts/filter-card.js";
import { bold, listOf, next } from "./parts/format.js";

export const unbind = subcommand({
  name: "unbind",
  description: "Stop sending events to a channel",
  options: {
    filter: filterOption("The filter (default: all that is bound there)"),
    channel: channel("The channel (default: here)"),
  },
  run: (context, args) => unbindChannel(context, (args.channel ?? context.here).id, args.filter),
});

async function unbindChannel(
  context: Context,
  channelId: string,
  filterName?: string,
): Promise<TextReply> {
  const queues = await context.records.queues();
  return context.change((draft) => {
    const before = draft.workspace;
    const filter = filterName ? lookUp(before, "filters", filterName) : undefined;
    const destination = channelDestination(before, channelId);
    const removed = destination ? removeBindings(draft, destination.id, filter?.id) : [];
    if (!destination || removed.length === 0) {
      const what = filter ? `${bold(filter.name)} is not` : "Nothing is";
      const places = filter ? boundDestinations(before, filter) : [];
      return {
        text: [
          `${what} bound to <#${channelId}>.`,
          filter &&
            (places.length > 0 ? `It is bound to ${listOf(places)}.` : "It is bound nowhere."),
          next(places.length > 0 ? "name the `channel`." : "`/relay status` shows all bindings."),
        ],
      };
    }
    const subjects = (routes: typeof removed): string =>
      listOf(routes.map((route) => routeSubject(before, route)));
    const left = referrersOf(draft.workspace, "routes", destination.id);
    const others = otherPosters(draft.workspace, destination);
    const elsewhere = filter ? boundDestinations(draft.workspace, filter) : [];
    const waiting =
      queues.find(({ destinationId }) => destinationId === destination.id)?.pending ?? 0;
    return {
      text: [
        `<#${channelId}> no longer gets ${subjects(removed)}.`,
        left.length > 0 && `It still gets ${subjects(left)}.`,
        others.length > 0 && `It keeps ${listOf(others)}.`,
        left.length + others.length === 0 && "Nothing is posted there now.",
        elsewhere.length > 0 &&
          `${bold(filter?.name ?? "")} is still bound to ${listOf(elsewhere)}.`,
        waiting > 0 &&
          `${plural(waiting, "event")} still waiting there ${left.length === 0 ? "will" : "may"} move to a filter's new channel, if it has one. ${
            left.length === 0
              ? "The rest are kept: after binding again, `/relay replay` sends them."
              : "The rest are still posted, except delayed events of the filter that you unbound."
          }`,
        next("`/relay undo` takes this back."),
      ],
    };
  });
}
