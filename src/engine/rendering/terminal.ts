import type { DiscordBody, Embed } from "../../model/events/message.js";
import { ZERO_WIDTH_SPACE } from "./escape.js";
import { atomsOf } from "./markdown.js";

/** Wraps text in an ANSI style and its reset, or leaves it alone. */
type Paint = (text: string, style: readonly [on: string, off: string]) => string;

const BOLD = ["1", "22"] as const;
const DIM = ["2", "22"] as const;
const UNDERLINE = ["4", "24"] as const;
const CYAN = ["36", "39"] as const;
const EMPHASES = [
  [/\*\*(.+?)\*\*/g, BOLD],
  [/__(.+?)__/g, UNDERLINE],
  [/\*(\S.*?)\*/g, ["3", "23"]],
  [/\b_(.+?)_\b/g, ["3", "23"]],
  [/~~(.+?)~~/g, ["9", "29"]],
  [/\|\|(.+?)\|\|/g, ["7", "27"]],
  [/^#{1,3} +(.+)/gm, BOLD],
  [/^-# +(.+)/gm, DIM],
] as const;

const UNPRINTABLE = /(?!\n)[\p{Cc}\p{Bidi_Control}]/gu;
const GREY = 0x95a5a6;
const MAX_NAME_COLUMN = 24;

/** Draws a message for a terminal, without markdown and with a bar in each embed's colour. */
export function terminalPreview(body: DiscordBody, options: { color: boolean }): string {
  const paint: Paint = (text, [on, off]) =>
    options.color ? `\x1b[${on}m${text}\x1b[${off}m` : text;
  const heading = [
    body.username && paint(printable(body.username), BOLD),
    body.content && undoMarkdown(body.content, paint),
  ];
  const embeds = (body.embeds ?? []).map((embed) => drawEmbed(embed, paint)).join("\n\n");
  const { attachments = [], components = [], poll } = body;
  const extras = [
    ...attachments.map(({ filename }) => `File: ${filename}`),
    ...(poll ? [`Poll: ${poll.question.text}`] : []),
    ...(poll?.answers.map(({ poll_media }) => `- ${poll_media.text}`) ?? []),
    ...components.flatMap((row) =>
      row.components.flatMap((button) =>
        "url" in button ? `[${button.label}] ${button.url}` : [],
      ),
    ),
  ];
  return [...heading, embeds, ...extras.map(printable)].filter(Boolean).join("\n");
}

/** The text that markdown displays, without its formatting. */
export function plainText(markdown: string): string {
  return undoMarkdown(markdown, (text) => text);
}

function drawEmbed(embed: Embed, paint: Paint): string {
  const { author, title, description, fields = [], footer, color = GREY } = embed;
  const bar = paint("▌", [`38;2;${color >> 16};${(color >> 8) & 255};${color & 255}`, "39"]);
  const names = fields.map(({ name }) => plainText(name));
  const column = Math.min(MAX_NAME_COLUMN, Math.max(...names.map((name) => name.length)));
  const rows = fields.map(
    ({ value }, index) =>
      `${paint(names[index]?.padEnd(column) ?? "", DIM)}  ${undoMarkdown(value, paint)}`,
  );
  const heading = [
    author && paint(printable(author.name), DIM),
    title && paint(undoMarkdown(title, paint), BOLD),
    description && undoMarkdown(description, paint),
  ];
  return [heading, rows, [footer && paint(printable(footer.text), DIM)]]
    .map((section) => section.filter(Boolean).join("\n"))
    .filter(Boolean)
    .join("\n\n")
    .split("\n")
    .map((line) => `${bar} ${line}`.trimEnd())
    .join("\n");
}

function undoMarkdown(source: string, paint: Paint): string {
  const markdown = printable(source);
  // Each atom (escape, code or link) is replaced with a NUL while emphasis is processed, and is
  // then put back. `printable` has removed any other NUL.
  const atoms: string[] = [];
  let text = "";
  let offset = 0;
  for (const { start, end, code, label } of atomsOf(markdown)) {
    if (code !== undefined) atoms.push(paint(code.replace(/^\w*\n|\n$/g, ""), CYAN));
    else if (label !== undefined)
      atoms.push(paint(undoMarkdown(label.replaceAll("\\", "\\\\"), paint), UNDERLINE));
    else atoms.push(markdown.slice(start + 1, end));
    text += `${markdown.slice(offset, start)}\0`;
    offset = end;
  }
  text += markdown.slice(offset);
  text = text.replace(/<t:(\d{1,11})(?::\w)?>/g, (_time, seconds: string) =>
    new Date(Number(seconds) * 1000).toISOString().replace(/T(.*)\..*/, " $1 UTC"),
  );
  for (const [pattern, style] of EMPHASES) {
    text = text.replace(pattern, (_marked, inner: string) => paint(inner, style));
  }
  return text.replaceAll("\0", () => atoms.shift() ?? "");
}

function printable(text: string): string {
  return text.replace(UNPRINTABLE, " ").replaceAll(ZERO_WIDTH_SPACE, "");
}
