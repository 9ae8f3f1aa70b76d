import { setTimeout as sleep } from "node:timers/promises";
import { referrersOf } from "../src/config/resources/draft.js";
import { lookUp } from "../src/config/validation/kinds.js";
import { type Context, subcommand } from "../src/discord/interactions/subcommand.js";
import { makeMatchingSample } from "../src/features/explain/sample.js";
import { checkTypeSpelling } from "../src/features/explain/spelling.js";
import { UserError } from "../src/lib/errors.js";
import { isPaused } from "../src/model/config/resource.js";
import type { StoredDelivery } from "../src/model/events/delivery.js";
import { eventOption, filterOption, sourceOption } from "./parts/common-options.js";
import { code, next } from "./parts/format.js";
import { deliveryLines, traceEntries } from "./parts/verdicts.js";

const WAIT_FOR_DELIVERY_MS = 1000;

export const test = subcommand({
  name: "test",
  description: "Post a marked sample event",
  options: {
    filter: filterOption("Only this filter, with a fitting sample"),
    event: eventOption("The type of the sample"),
    source: sourceOption("The source it seems to come from"),
  },
  async run(context, args) {
    const { workspace, records } = context;
    const filter = args.filter ? lookUp(workspace, "filters", args.filter) : undefined;
    const routes = filter ? referrersOf(workspace, "routes", filter.id) : workspace.routes;
    if (routes.length === 0) {
      const what = filter ? `"${filter.name}" is` : "No channel is";
      throw new UserError(
        `${what} ${filter ? "not bound to a channel" : "bound"} yet. Run /relay bind first.`,
      );
    }
    if (routes.every(isPaused))
      throw new UserError(
        `Every binding${filter ? ` of "${filter.name}"` : ""} is paused, so a test would post nothing. Resume one in /relay status.`,
      );
    if (args.event) checkTypeSpelling(await records.vocabulary({}, 0), args.event);

    const sourceId = args.source
      ? lookUp(workspace, "sources", args.source).id
      : (filter?.sourceId ?? (args.event && !filter ? undefined : routes[0]?.sourceId));
    const scope = { event: args.event ?? filter?.event, sourceId };
    const { source, event } = await makeMatchingSample(
      workspace,
      await records.vocabulary(scope, 1),
      filter,
    );
    if (!source) throw new UserError("There is no source yet. Add one with /relay source add.");

    const recorded = await context.sendTest(source, event, {
      testedFilterId: filter?.id,
      counts: event.counts,
    });
    if (!recorded?.deliveries.length) {
      const head = recorded && (await records.event(recorded.event.id));
      const traces = head ? (await records.details(head)).traces : [];
      return {
        text: [
          `A sample ${code(event.type)} matched nothing, so nothing was posted.`,
          ...traceEntries(
            workspace,
            traces.filter(({ filterId }) => !filter || filterId === filter.id),
          ).slice(0, 8),
          next(
            filter
              ? "check its rules with `/relay filter show`."
              : "name a `filter`, and the sample is made to fit it.",
          ),
        ],
      };
    }
    return {
      text: [
        `Sent a sample ${code(event.type)}, marked as a test.`,
        ...(await deliveryLines(context, await waitForFirstAttempts(context, recorded.event.id))),
        Boolean(filter?.delay ?? filter?.cooldown ?? filter?.muted) &&
          "-# A test skips the delay, the cooldown and a mute.",
        Boolean(filter?.updateBy ?? filter?.collect) &&
          "-# A test is a message of its own: it is not collected, and belongs to no incident.",
        next("change the look with `/relay style`."),
      ],
    };
  },
});

/**
 * Polls until each of the event's deliveries has been attempted or the wait runs out, so that the
 * reply can report the real outcome.
 */
async function waitForFirstAttempts(
  { records }: Context,
  eventId: string,
): Promise<StoredDelivery[]> {
  const deadline = Date.now() + WAIT_FOR_DELIVERY_MS;
  for (;;) {
    await sleep(40);
    const { items: deliveries } = await records.deliveries({ eventId }, { limit: 15 });
    if (Date.now() > deadline || deliveries.every(({ attempts }) => attempts.length > 0))
      return deliveries;
  }
}
