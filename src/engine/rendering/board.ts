import { colorNumber } from "../../lib/color.js";
import { plural } from "../../lib/text.js";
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
): DiscordBody {
  const { isFinal, remarks = [] } = round;
  const lines = standings.map(
    (standing, index) => `${index + 1}. ${lineOf(standing, board, round)}`,
  );
  const footer = [round.heading, ...remarks].filter(Boolean).join(" · ");
  const embed = {
    title: withoutEscapes(
      escapeMarkdown(`${isFinal ? "🏁" : "🏆"} ${board.name}${isFinal ? ": final standings" : ""}`),
      LIMITS.title,
    ),
    description: [...(lines.length > 0 ? lines : ["Nobody yet."]), periodOf(round)]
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
): string {
  const amount = figure ?? 0;
  const ratio = `${words?.ratio} ${ratioOf(amount, losses).toFixed(2)}`;
  const counts = words && [plural(amount, words.win), plural(losses, words.loss)];
  const figures = counts
    ? counts.toSpliced(measure === "kd" ? 0 : 2, 0, ratio)
    : [format?.(amount) ?? amount.toLocaleString("en-US", { maximumFractionDigits: 2 })];
  return [`**${escapeMarkdown(clip(name, MAX_NAME_LENGTH)) || "(no name)"}**`, ...figures].join(
    " · ",
  );
}

function periodOf({ since, until, isFinal }: BoardRound): string {
  const at = (time: number): string => `<t:${Math.floor(time / 1000)}:f>`;
  const period = [
    since > 0 && `From ${at(since)}`,
    until && `${since > 0 ? "until" : "Until"} ${at(until)}`,
  ];
  return since > 0 || (until && isFinal) ? `-# ${period.filter(Boolean).join(" ")}` : "";
}
