import { lookUp } from "../src/config/validation/kinds.js";
import { subcommand } from "../src/discord/interactions/subcommand.js";
import { plural } from "../src/lib/text.js";
import { allDestinations } from "../src/model/config/schedule.js";
import { filterOption } from "./parts/common-options.js";
import { formatDestination, next } from "./parts/format.js";

export const replay = subcommand({
  name: "replay",
  description: "Send failed deliveries again",
  options: { filter: filterOption("Only this filter's (default: all)") },
  async run(context, args) {
    const { workspace } = context;
    const filterId =
      args.filter === undefined ? undefined : lookUp(workspace, "filters", args.filter).id;
    const { byDestination, unbound } = await context.replayFailed({ filterId });
    const lines = allDestinations(workspace).flatMap((destination) => {
      const count = byDestination.get(destination.id);
      return count
        ? `Sending ${plural(count, "failed delivery", "failed deliveries")} to ${formatDestination(destination)} again.`
        : [];
    });
    return {
      text: [
        ...lines.slice(0, 20),
        unbound > 0 &&
          `${plural(unbound, "failed delivery has", "failed deliveries have")} nowhere to go. Bind the filter with \`/relay bind\`, then replay again.`,
        lines.length + unbound === 0 && "Nothing has failed, so there is nothing to send again.",
        next("`/relay status` shows what is waiting."),
      ],
    };
  },
});
