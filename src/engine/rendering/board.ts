import { colorNumber } from "../../lib/color.js";
import { plural } from "../../lib/text.js";
import type { Board, BoardState, Standing } from "../../model/config/board.js";
import type { DiscordBody } from "../../model/events/message.js";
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
  remarks?: readonly (string | false | undefined)[];
}

export function renderBoard(
  board: Board,
  standings: readonly Standing[],
  round: BoardRound,
): DiscordBody {
  const { isFinal, remarks = [] } = round;
  const lines = standings.map((standing, index) => `${index + 1}. ${lineOf(standing, round)}`);
  const footer = [measureOf(board), ...remarks].filter(Boolean).join(" · ");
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

function lineOf({ name, figure, losses }: Standing, { words }: BoardRound): string {
  const amount = figure ?? 0;
  const figures = words
    ? [
        plural(amount, words.win),
        plural(losses, words.loss),
        `${words.ratio} ${(amount / Math.max(1, losses)).toFixed(2)}`,
      ]
    : [amount.toLocaleString("en-US", { maximumFractionDigits: 2 })];
  return [`**${escapeMarkdown(clip(name, MAX_NAME_LENGTH)) || "(no name)"}**`, ...figures].join(
    " · ",
  );
}

function measureOf({ measure, field }: Board): string {
  return { count: "", max: `Highest ${field}`, sum: `Total ${field}` }[measure];
}

function periodOf({ since, until, isFinal }: BoardRound): string {
  const at = (time: number): string => `<t:${Math.floor(time / 1000)}:f>`;
  const period = [
    since > 0 && `From ${at(since)}`,
    until && `${since > 0 ? "until" : "Until"} ${at(until)}`,
  ];
  return since > 0 || (until && isFinal) ? `-# ${period.filter(Boolean).join(" ")}` : "";
}
