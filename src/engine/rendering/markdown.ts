/** The constructs inside which other markdown means nothing. */
export const ESCAPE = /\\[^\p{L}\p{N}\s]/u;
export const CODE = /(?<fence>`{1,3})(?<code>[^`]|[^`].*?[^`])\k<fence>(?!`)/su;
const LINK = /\[(?<label>(?:\\.|[^\\[\]])*)\]\([^\s)]*\)/u;

/** The label of a link that follows its text. No emoji, since one breaks a link outside embeds. */
export const LINK_MARK = "→";
const EMOJI =
  /<a?:\w+:\d+>|:[a-z_][\w+-]*:|[#*\d]\ufe0f?\u20e3|[\p{Extended_Pictographic}\p{Regional_Indicator}](?:\u200d|\ufe0f|\p{Emoji_Modifier}|[\u{e0020}-\u{e007f}])*/gu;

const ATOMS = new RegExp(`${ESCAPE.source}|${CODE.source}|${LINK.source}`, "gsu");
const LINE_MARKER = /^ *(?:#{1,3}|-#|>|>>>|[-*]) +/gm;

/** An escape, a code span or a masked link: cut in half, each would set its content free. */
export interface Atom {
  start: number;
  end: number;
  fence?: string;
  code?: string;
  label?: string;
}

export function* atomsOf(markdown: string): Generator<Atom> {
  for (const { 0: text, index, groups } of markdown.matchAll(ATOMS)) {
    yield { start: index, end: index + text.length, ...groups };
  }
}

/** The same words on one line, with masked links reduced to their labels. */
export function oneLine(markdown: string): string {
  let line = "";
  let read = 0;
  for (const { start, end, code, label } of atomsOf(markdown)) {
    const kept = code === undefined ? (label ?? markdown.slice(start, end)) : inlineCode(code);
    const before = markdown.slice(read, start);
    line += label === LINK_MARK ? before.trimEnd() : before + kept;
    read = end;
  }
  return (line + markdown.slice(read)).replace(LINE_MARKER, "").replace(/\s+/g, " ").trim();
}

/** The same with each label's emoji in front of its link, which they would break in a text message. */
export function emojiOutsideLinks(markdown: string): string {
  let moved = "";
  let read = 0;
  for (const { start, label = "" } of atomsOf(markdown)) {
    const emoji = label.match(EMOJI);
    if (!emoji) continue;
    const words = label.replace(EMOJI, "").replace(/ +/g, " ").trim();
    moved += `${markdown.slice(read, start)}${emoji.join("")} [${words || LINK_MARK}`;
    read = start + 1 + label.length;
  }
  return moved + markdown.slice(read);
}

function inlineCode(code: string): string {
  return `\`${
    code
      .replace(/^\w+\n/, "")
      .replaceAll("`", "'")
      .trim() || " "
  }\``;
}
