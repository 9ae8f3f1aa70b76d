import {
  cleanText,
  defuseMassMentions,
  escapeUrl,
  fullWidth,
  webUrl,
  ZERO_WIDTH_SPACE,
} from "./escape.js";
import type { Piece } from "./fragment.js";
import { CODE, LINK_MARK } from "./markdown.js";
import { escapeBetween } from "./spans.js";

/** Stands for a value while the admin's markdown is read. */
const SLOT = "\0";

const TOKENS = new RegExp(
  [
    /\\[^\0]/.source,
    CODE.source,
    /(?<target>\]\([^\s)]*|<\0(?=>))/.source,
    /(?<address>https?:\/\/[^\s<>*|`]*)/.source,
    /(?<delimiter>\*+|_+|~~|\|\||[[\]])/.source,
    /(?<lead>[\\@]?)\0/.source,
  ].join("|"),
  "gsu",
);

/** A typed `[`, by its place in the markdown so far. */
interface Bracket {
  at: number;
  holdsValue: boolean;
}

/**
 * Joins the admin's markdown and the event's values, each made safe for the place it stands in.
 * No value stays in a link's label, where escapes would show: the link follows it instead.
 * `links` holds markdown to show in place of certain values.
 */
export function weave(pieces: readonly Piece[], links: ReadonlyMap<string, string>): string {
  const values = pieces.filter((piece) => !piece.typed).map((piece) => piece.text);
  const skeleton = pieces
    .map(({ text, typed }) => (typed ? text.replaceAll(SLOT, "").toWellFormed() : SLOT))
    .join("");
  const open = new Set<string>();
  const fill = (token: string, escapeValue: (value: string, at: number) => string): string =>
    token.replaceAll(SLOT, (_slot, at: number) => escapeValue(values.shift() ?? "", at));

  const brackets: Bracket[] = [];
  let markdown = "";
  let read = 0;
  for (const { 0: token, index, groups = {} } of skeleton.matchAll(TOKENS)) {
    const { fence, target, address, delimiter, lead } = groups;
    markdown += skeleton.slice(read, index);
    read = index + token.length;
    const label = target?.startsWith("]") || delimiter === "]" ? brackets.pop() : undefined;
    if (target && label?.holdsValue)
      markdown = `${markdown.slice(0, label.at)}${markdown.slice(label.at + 1)} [${LINK_MARK}`;
    if (token.includes(SLOT)) for (const bracket of brackets) bracket.holdsValue = true;
    if (fence) {
      const isBlock = fence.length === 3 && open.size === 0 && /(^|\n)$/.test(markdown);
      markdown += fill(token, (value) => inCode(value, open, isBlock));
    } else if (target) {
      markdown += fill(token, (value, at) => inTarget(value, token.slice(0, at)));
    } else if (address) {
      markdown += fill(token, escapeUrl);
    } else if (lead !== undefined) {
      const value = values.shift() ?? "";
      const link = lead === "" && brackets.length === 0 ? links.get(value) : undefined;
      markdown += link ?? afterLead(lead, value);
    } else {
      if (delimiter === "[") brackets.push({ at: markdown.length, holdsValue: false });
      else if (delimiter && delimiter !== "]" && !open.delete(delimiter)) open.add(delimiter);
      markdown += token;
    }
  }
  return (markdown + skeleton.slice(read)).trim();
}

/** A typed `\` would undo the value's first escape, and a typed `@` could complete a mention. */
function afterLead(lead: string, value: string): string {
  return lead === "\\" ? `\\\\${escapeBetween(value)}` : escapeBetween(lead + value);
}

/**
 * Backslashes do not escape in code, so what would end it gives way to a look-alike: a backtick,
 * and the closing mark of any emphasis that the code stands in.
 */
function inCode(value: string, open: ReadonlySet<string>, isBlock: boolean): string {
  const closers = [...open].join("");
  const text = isBlock ? value.split(/\r?\n/).map(cleanKeepingIndent).join("\n") : cleanText(value);
  const safe = text
    .replaceAll("`", "ˋ")
    // A typed `[` further up would take this for the end of its label, code or not.
    .replace(/\](?=\()|^(?=\()/g, `$&${ZERO_WIDTH_SPACE}`)
    .replace(/[*_~|]/g, (mark) => (closers.includes(mark) ? fullWidth(mark) : mark));
  // Two backticks with nothing between them would pair up with the wrong partners.
  return defuseMassMentions(safe) || ZERO_WIDTH_SPACE;
}

function cleanKeepingIndent(line: string): string {
  return (/^ */.exec(line)?.[0] ?? "") + cleanText(line);
}

function inTarget(value: string, before: string): string {
  if (before === "<") return webUrl(value) ?? ZERO_WIDTH_SPACE + escapeBetween(value);
  if (!/^\]\(<?$/.test(before)) return escapeUrl(value);
  return webUrl(value) ?? escapeUrl(value).replace(/[:/_]/g, (mark) => percentEncode(mark));
}

function percentEncode(ascii: string): string {
  return `%${ascii.charCodeAt(0).toString(16).toUpperCase()}`;
}
