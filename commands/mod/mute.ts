import { required, text } from "../../src/discord/interactions/options.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import { moderatorSubcommand } from "../../src/discord/interactions/subcommand.js";
import { phrase } from "../../src/languages/phrase.js";
import type { Translator } from "../../src/languages/translator.js";
import { clock } from "../../src/lib/time/clock.js";
import type { ModeratorContext } from "../../src/workspace/moderator-context.js";
import type { MuteResult } from "../../src/workspace/mute-moderation.js";
import { bold, code, listOf, relativeTime } from "../parts/format.js";
import { readDuration } from "./typed-times.js";

const filter = required(
  text(phrase("option.filter"), (context: ModeratorContext) =>
    context.mutes.filters().map(({ name }) => name),
  ),
);

export const mute = moderatorSubcommand({
  name: "mute",
  description: phrase("command.mute"),
  options: {
    filter,
    who: text(phrase("option.muteWho"), async (context: ModeratorContext) =>
      (await context.incidents({ limit: 100 })).items.map(({ name }) => name),
    ),
    for: text<ModeratorContext>(phrase("option.muteFor"), () => ["30m", "1h", "4h", "1d"]),
  },
  async run(context, args) {
    const { t } = context;
    const result = await context.mutes.mute(args.filter, args.who, readDuration(args.for ?? "1h"));
    if (args.who === undefined) return mutedReply(result, t);
    const { isKnown, guess } = await context.mutes.checkSubject(args.filter, args.who);
    if (isKnown) return mutedReply(result, t);
    const hint = guess ? t.text("hint.guess", { guess: bold(guess) }) : t.text("hint.spelling");
    return mutedReply(result, t, `⚠️ ${t.text("mute.unknown")} ${hint}`);
  },
});

export const unmute = moderatorSubcommand({
  name: "unmute",
  description: phrase("command.unmute"),
  options: {
    filter,
    who: text(phrase("option.unmuteWho"), (context: ModeratorContext, _typed, others) =>
      context.mutes
        .filters()
        .filter(({ name }) => name === (others.filter || name))
        .flatMap(({ subjectMutes }) => subjectMutes.map(({ label }) => label)),
    ),
  },
  async run(context, { filter: typed, who }) {
    const { t } = context;
    const name = await context.mutes.unmute(typed, who);
    const isStillMuted = context.mutes
      .filters()
      .some((each) => each.name === name && each.mutedUntil > clock.now());
    return {
      text: [
        who
          ? t.text("unmute.subject", { subject: bold(who), filter: bold(name) })
          : t.text("unmute.filter", { filter: bold(name) }),
        isStillMuted && t.text("unmute.stillMuted"),
      ],
    };
  },
});

export function mutedReply(
  { filterNames, label, until, waiting }: MuteResult,
  t: Translator,
  warning?: string,
): TextReply {
  const filters = listOf(filterNames.map(bold), undefined, t);
  const muted = label
    ? t.text("mute.subject", { subject: bold(label), filters })
    : t.text("mute.filter", { filters });
  const command = code(`/mod unmute filter:${filterNames[0]}${label ? ` who:${label}` : ""}`);
  return {
    text: [
      `${muted} ${muteEnd(until, t)}`,
      warning,
      waiting > 0 && t.text("mute.waiting", { count: waiting, filters }),
      `-# ${t.text("mute.remark")}`,
      t.text("mute.next", { command }),
    ],
  };
}

export function muteEnd(until: number, t: Translator): string {
  return Number.isFinite(until)
    ? t.text("mute.end", { time: relativeTime(until) })
    : t.text("mute.noEnd");
}
