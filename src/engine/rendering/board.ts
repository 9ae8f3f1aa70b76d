import type { Translator } from "../../languages/translator.js";
import { colorNumber } from "../../lib/color.js";
import type { Board, BoardState, Standing } from "../../model/config/board.js";
import type { DiscordBody } from "../../model/events/message.js";
import { ratioOf } from "../../model/events/player.js";
import { discordBody } from "./discord-body.js";
import { escapeMarkdown } from "./escape.js";
import { clip, LIMITS } from "./limits.js";
import { withoutEscapes } from "./title.js";

/** At this length, 25 lines fit in an embed even if every character of every name is escaped. */
const MAX_NAME_LENGTH = 40;
const COLORS = { live: colorNumber("#f1c40f"), final: colorNumber("#95a5a6") };

/** The period that a board's standings cover, and how to label them. */
export interface BoardRound extends Pick<BoardState, "since" | "until" | "words"> {
  isFinal?: boolean;
  /** What the board ranks by, in plain words. Empty for a count. */
  heading: string;
  /** Writes a figure with its unit. */
  format?: ((amount: number) => string) | undefined;
  remarks?: readonly (string | false | undefined)[];
}

export function renderBoard(
  board: Board,
  standings: readonly Standing[],
  round: BoardRound,
  t: Translator,
): DiscordBody {
  const { isFinal, remarks = [] } = round;
  const lines = standings.map(
    (standing, index) => `${index + 1}. ${lineOf(standing, board, round, t)}`,
  );
  const footer = [round.heading, ...remarks].filter(Boolean).join(" · ");
  const embed = {
    title: withoutEscapes(
      escapeMarkdown(
        isFinal ? `🏁 ${t.text("board.final", { name: board.name })}` : `🏆 ${board.name}`,
      ),
      LIMITS.title,
    ),
    description: [...(lines.length > 0 ? lines : [t.text("board.empty")]), periodOf(round, t)]
      .filter(Boolean)
      .join("\n"),
    color: isFinal ? COLORS.final : COLORS.live,
    ...(footer && { footer: { text: footer } }),
  };
  return discordBody([{ embed, line: "" }]);
}

function lineOf(
  { name, figure, losses }: Standing,
  { measure }: Board,
  { words, format }: BoardRound,
  t: Translator,
): string {
  const amount = figure ?? 0;
  const ratio = `${words?.ratio} ${t.ratio(ratioOf(amount, losses))}`;
  const counts = words && [
    t.text(`count.${words.win}`, { count: amount }),
    t.text(`count.${words.loss}`, { count: losses }),
  ];
  const figures = counts
    ? counts.toSpliced(measure === "kd" ? 0 : 2, 0, ratio)
    : [format?.(amount) ?? t.number(amount, { maximumFractionDigits: 2 })];
  return [
    `**${escapeMarkdown(clip(name, MAX_NAME_LENGTH)) || t.text("name.missing")}**`,
    ...figures,
  ].join(" · ");
}

function periodOf({ since, until, isFinal }: BoardRound, t: Translator): string {
  const at = (time: number): string => `<t:${Math.floor(time / 1000)}:f>`;
  if (since > 0)
    return `-# ${t.text("board.since", { since: at(since), until: until ? at(until) : undefined })}`;
  return until && isFinal ? `-# ${t.text("board.until", { until: at(until) })}` : "";
}
