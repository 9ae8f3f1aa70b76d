import { lookUp } from "../../src/config/validation/kinds.js";
import { text } from "../../src/discord/interactions/options.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../../src/discord/interactions/subcommand.js";
import { setSubjectMutes } from "../../src/features/incidents/mutes.js";
import { durationMs, durationSchema } from "../../src/lib/duration.js";
import { parseInput } from "../../src/lib/errors.js";
import { clock } from "../../src/lib/time/clock.js";
import { filter } from "../parts/common-options.js";
import { clearable } from "../parts/edits.js";
import { nextForFilter } from "../parts/filter-card.js";
import { bold, code, next, relativeTime } from "../parts/format.js";
import { drop, hold, withWaitingPosts } from "../parts/waiting-posts.js";

export const mute = subcommand({
  name: "mute",
  description: "Pause a filter",
  options: {
    filter,
    for: text('Such as 30m or 2h (default: until unmuted); "off" unmutes', () => [
      "30m",
      "2h",
      "1d",
      "off",
    ]),
  },
  run(context, args) {
    const duration = clearable(args.for);
    if (typeof duration !== "string")
      return setMuted(context, args.filter, duration === undefined || null);
    const end = clock.now() + durationMs(parseInput(durationSchema, duration));
    return setMuted(context, args.filter, new Date(end).toISOString());
  },
  actions: { hold, drop },
});

/** `muted` is the ISO time at which the mute ends, `true` for no end, or `null` to unmute. */
export async function setMuted(
  context: Context,
  filterName: string,
  muted: string | true | null,
): Promise<TextReply> {
  const filter = await context.change((draft) => {
    const filter = draft.update("filters", lookUp(draft.workspace, "filters", filterName).id, {
      muted,
    });
    if (muted === null) setSubjectMutes(draft, filter, []);
    return filter;
  });
  if (muted === null)
    return {
      text: [`${bold(filter.name)} posts again.`, nextForFilter(context.workspace, filter)],
    };
  const end = muted === true ? "" : ` It posts again ${relativeTime(Date.parse(muted))}.`;
  return withWaitingPosts(context, filter, "mute", {
    text: [
      `Muted ${bold(filter.name)}.${end} Events are still stored and counted, but not posted later.`,
      next(`${code(`/relay filter unmute filter:${filter.name}`)} ends the mute.`),
    ],
  });
}
