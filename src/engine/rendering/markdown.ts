/** Escapes, code and links: the constructs inside which other markdown has no effect. */
export const ESCAPE = /\\[^\p{L}\p{N}\s]/u;
export const CODE = /(?<fence>`{1,3})(?<code>[^`]|[^`].*?[^`])\k<fence>(?!`)/su;
const LINK = /\[(?<label>(?:\\.|[^\\[\]])*)\]\([^\s)]*\)/u;

/** The label of a link placed after its text. Not an emoji, which breaks a link outside embeds. */
export const LINK_MARK = "→";
const EMOJI =
  /<a?:\w+:\d+>|:[a-z_][\w+-]*:|[#*\d]\ufe0f?\u20e3|[\p{Extended_Pictographic}\p{Regional_Indicator}](?:\u200d|\ufe0f|\p{Emoji_Modifier}|[\u{e0020}-\u{e007f}])*/gu;

const ATOMS = new RegExp(`${ESCAPE.source}|${CODE.source}|${LINK.source}`, "gsu");
const LINE_MARKER = /^ *(?:#{1,3}|-#|>|>>>|[-*]) +/gm;

/**
 * An escape, a code span or a masked link. It must not be cut, or its content would be read as
 * markdown.
 */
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

/** Flattens markdown to one line, with masked links reduced to their labels. */
export function oneLine(markdown: string): string {
  let line = "";
  let offset = 0;
  for (const { start, end, code, label } of atomsOf(markdown)) {
    const kept = code === undefined ? (label ?? markdown.slice(start, end)) : inlineCode(code);
    const before = markdown.slice(offset, start);
    line += label === LINK_MARK ? before.trimEnd() : before + kept;
    offset = end;
  }
  return (line + markdown.slice(offset)).replace(LINE_MARKER, "").replace(/\s+/g, " ").trim();
}

/** Moves emoji out of link labels to before the link. In a text message they would break it. */
export function emojiOutsideLinks(markdown: string): string {
  let moved = "";
  let offset = 0;
  for (const { start, label = "" } of atomsOf(markdown)) {
    const emoji = label.match(EMOJI);
    if (!emoji) continue;
    const words = label.replace(EMOJI, "").replace(/ +/g, " ").trim();
    moved += `${markdown.slice(offset, start)}${emoji.join("")} [${words || LINK_MARK}`;
    offset = start + 1 + label.length;
  }
  return moved + markdown.slice(offset);
}

function inlineCode(code: string): string {
  return `\`${
    code
      .replace(/^\w+\n/, "")
      .replaceAll("`", "'")
      .trim() || " "
  }\``;
}
