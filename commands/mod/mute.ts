import { required, text } from "../../src/discord/interactions/options.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import { moderatorSubcommand } from "../../src/discord/interactions/subcommand.js";
import { durationMs, durationSchema } from "../../src/lib/duration.js";
import { parseInput } from "../../src/lib/errors.js";
import { plural } from "../../src/lib/text.js";
import { clock } from "../../src/lib/time/clock.js";
import type { ModeratorContext, MuteResult } from "../../src/workspace/moderator-context.js";
import { bold, code, listOf, next, relativeTime } from "../parts/format.js";

const filter = required(
  text("The filter's name", (context: ModeratorContext) =>
    context.filters().map(({ name }) => name),
  ),
);

export const mute = moderatorSubcommand({
  name: "mute",
  description: "Pause a filter, or only one player, address or incident in it",
  options: {
    filter,
    who: text(
      "A player's name or id, an address, or an incident's name (default: everything)",
      async (context: ModeratorContext) =>
        (await context.incidents({ limit: 100 })).items.map(({ name }) => name),
    ),
    for: text<ModeratorContext>("Up to 1d (default: 1h)", () => ["30m", "1h", "4h", "1d"]),
  },
  async run(context, args) {
    const duration = durationMs(parseInput(durationSchema, args.for ?? "1h"));
    const result = await context.mute(args.filter, args.who, duration);
    if (args.who === undefined) return mutedReply(result);
    const { isKnown, guess } = await context.checkSubject(args.filter, args.who);
    if (isKnown) return mutedReply(result);
    const hint = guess ? `Did you mean ${bold(guess)}?` : "Check the spelling.";
    return mutedReply(
      result,
      `⚠️ No open incident, player or recent event of this filter has that name, so the mute may stop nothing. ${hint}`,
    );
  },
});

export const unmute = moderatorSubcommand({
  name: "unmute",
  description: "End a mute",
  options: {
    filter,
    who: text(
      "Who or what is muted (default: all of the filter's mutes)",
      (context: ModeratorContext, _typed, others) =>
        context
          .filters()
          .filter(({ name }) => name === (others.filter || name))
          .flatMap(({ subjectMutes }) => subjectMutes.map(({ label }) => label)),
    ),
  },
  async run(context, { filter: typed, who }) {
    const name = await context.unmute(typed, who);
    const isStillMuted = context
      .filters()
      .some((each) => each.name === name && each.mutedUntil > clock.now());
    return {
      text: [
        who ? `${bold(who)} is no longer muted in ${bold(name)}.` : `${bold(name)} posts again.`,
        isStillMuted && "The filter as a whole is still muted.",
      ],
    };
  },
});

export function mutedReply(
  { filterNames, label, until, waiting }: MuteResult,
  warning?: string,
): TextReply {
  const filters = listOf(filterNames.map(bold));
  const command = `/mod unmute filter:${filterNames[0]}${label ? ` who:${label}` : ""}`;
  return {
    text: [
      `${label ? `${bold(label)} is muted in ${filters}` : `${filters} is muted`}. ${muteEnd(until)}`,
      warning,
      waiting > 0 &&
        `${plural(waiting, "post")} of ${filters} ${waiting === 1 ? "was" : "were"} already waiting, and will still go out. An admin can drop waiting posts with \`/relay filter mute\`.`,
      "-# Events are still stored, and the end of an incident still updates its message.",
      next(`${code(command)} ends it early.`),
    ],
  };
}

export function muteEnd(until: number): string {
  return Number.isFinite(until) ? `The mute ends ${relativeTime(until)}.` : "The mute has no end.";
}
