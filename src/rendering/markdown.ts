/** The constructs inside which other markdown means nothing. */
export const ESCAPE = /\\[^\p{L}\p{N}\s]/u;
export const CODE = /(?<fence>`{1,3})(?<code>[^`]|[^`].*?[^`])\k<fence>(?!`)/su;
const LINK = /\[(?<label>(?:\\.|[^\\[\]])*)\]\([^\s)]*\)/u;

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
    line += markdown.slice(read, start) + kept;
    read = end;
  }
  return (line + markdown.slice(read)).replace(LINE_MARKER, "").replace(/\s+/g, " ").trim();
}

function inlineCode(code: string): string {
  return `\`${
    code
      .replace(/^\w+\n/, "")
      .replaceAll("`", "'")
      .trim() || " "
  }\``;
}
