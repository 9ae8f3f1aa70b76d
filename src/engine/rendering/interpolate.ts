import {
  cleanText,
  defuseMassMentions,
  escapeUrl,
  fullWidth,
  webUrl,
  ZERO_WIDTH_SPACE,
} from "./escape.js";
import type { FragmentPiece } from "./fragment.js";
import { CODE, LINK_MARK } from "./markdown.js";
import { escapeBetween } from "./spans.js";

/** Takes the place of each event value while the template's own markdown is tokenised. */
const PLACEHOLDER = "\0";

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

/** An unclosed `[` of the template. `at` is its offset in the output so far. */
interface Bracket {
  at: number;
  holdsValue: boolean;
}

/**
 * Joins a template's markdown and the event's values, escaping each value for its context: text,
 * code or URL. Escapes would be visible in a link's label, so a label with a value in it becomes
 * plain text followed by the link. `links` maps certain values to markdown to show instead.
 */
export function interpolate(
  pieces: readonly FragmentPiece[],
  links: ReadonlyMap<string, string>,
): string {
  const values = pieces.filter((piece) => !piece.isLiteral).map((piece) => piece.text);
  const skeleton = pieces
    .map(({ text, isLiteral }) =>
      isLiteral ? text.replaceAll(PLACEHOLDER, "").toWellFormed() : PLACEHOLDER,
    )
    .join("");
  const openDelimiters = new Set<string>();
  const fill = (token: string, escapeValue: (value: string, at: number) => string): string =>
    token.replaceAll(PLACEHOLDER, (_slot, at: number) => escapeValue(values.shift() ?? "", at));

  const brackets: Bracket[] = [];
  let markdown = "";
  let offset = 0;
  for (const { 0: token, index, groups = {} } of skeleton.matchAll(TOKENS)) {
    const { fence, target, address, delimiter, lead } = groups;
    markdown += skeleton.slice(offset, index);
    offset = index + token.length;
    const label = target?.startsWith("]") || delimiter === "]" ? brackets.pop() : undefined;
    if (target && label?.holdsValue)
      markdown = `${markdown.slice(0, label.at)}${markdown.slice(label.at + 1)} [${LINK_MARK}`;
    if (token.includes(PLACEHOLDER)) for (const bracket of brackets) bracket.holdsValue = true;
    if (fence) {
      const isBlock = fence.length === 3 && openDelimiters.size === 0 && /(^|\n)$/.test(markdown);
      markdown += fill(token, (value) => escapeInCode(value, openDelimiters, isBlock));
    } else if (target) {
      markdown += fill(token, (value, at) => escapeInLinkTarget(value, token.slice(0, at)));
    } else if (address) {
      markdown += fill(token, escapeUrl);
    } else if (lead !== undefined) {
      const value = values.shift() ?? "";
      const link = lead === "" && brackets.length === 0 ? links.get(value) : undefined;
      // Around an empty value, `****` would not close, and would pair with marks further on.
      const fillsEmphasis =
        /[*_~|]/.test(markdown.slice(-1)) && markdown.at(-1) === skeleton[offset];
      markdown += link ?? (escapeAfterLead(lead, value) || (fillsEmphasis ? ZERO_WIDTH_SPACE : ""));
    } else {
      if (delimiter === "[") brackets.push({ at: markdown.length, holdsValue: false });
      else if (delimiter && delimiter !== "]" && !openDelimiters.delete(delimiter))
        openDelimiters.add(delimiter);
      markdown += token;
    }
  }
  return (markdown + skeleton.slice(offset)).trim();
}

/**
 * Escapes a value together with the template's character before it. A `\` there would cancel the
 * value's first escape, and an `@` could combine with the value into a mention.
 */
function escapeAfterLead(lead: string, value: string): string {
  return lead === "\\" ? `\\\\${escapeBetween(value)}` : escapeBetween(lead + value);
}

/**
 * Backslashes do not escape inside code, so characters that could end the code are replaced with
 * look-alikes: backticks, and the delimiters of any emphasis that surrounds the code.
 */
function escapeInCode(
  value: string,
  openDelimiters: ReadonlySet<string>,
  isBlock: boolean,
): string {
  const closers = [...openDelimiters].join("");
  const text = isBlock ? value.split(/\r?\n/).map(cleanKeepingIndent).join("\n") : cleanText(value);
  const safe = text
    .replaceAll("`", "ˋ")
    // After an earlier `[` in the template, `](` would end a link's label even inside code.
    .replace(/\](?=\()|^(?=\()/g, `$&${ZERO_WIDTH_SPACE}`)
    .replace(/[*_~|]/g, (mark) => (closers.includes(mark) ? fullWidth(mark) : mark));
  // An empty value would leave two adjacent backticks, which would pair with other backticks.
  return defuseMassMentions(safe) || ZERO_WIDTH_SPACE;
}

function cleanKeepingIndent(line: string): string {
  return (/^ */.exec(line)?.[0] ?? "") + cleanText(line);
}

function escapeInLinkTarget(value: string, before: string): string {
  if (before === "<") return webUrl(value) ?? ZERO_WIDTH_SPACE + escapeBetween(value);
  if (!/^\]\(<?$/.test(before)) return escapeUrl(value);
  return webUrl(value) ?? escapeUrl(value).replace(/[:/_]/g, (mark) => percentEncode(mark));
}

function percentEncode(ascii: string): string {
  return `%${ascii.charCodeAt(0).toString(16).toUpperCase()}`;
}
