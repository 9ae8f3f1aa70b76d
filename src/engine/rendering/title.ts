import { fullWidth, ZERO_WIDTH_SPACE } from "./escape.js";
import { truncate } from "./limits.js";
import { CODE } from "./markdown.js";

const CODE_OR_ESCAPE = new RegExp(`\\\\(?<mark>[!-/:-@[-\`{-~])|${CODE.source}`, "gsu");

/**
 * The markdown characters that a zero-width space cannot neutralise. Each has a pattern for when it
 * would take effect, and the look-alike that then replaces it.
 */
const PAIRED: Readonly<Record<string, [pairsUp: RegExp, lookAlike: string]>> = {
  "*": [/\*.*\*/s, "∗"],
  "`": [/`.*`/s, "ˋ"],
  _: [/_.*_(?![a-z\d])|__.*__/is, fullWidth("_")],
};

/**
 * Rewrites markdown for an embed's title or a field's name so that it needs no backslash escapes.
 * Some Discord clients show the backslashes there and others apply them; the result looks the same
 * in both.
 */
export function withoutEscapes(markdown: string, max: number): string {
  const plain = markdown.replace(CODE_OR_ESCAPE, (found, mark?: string) => mark ?? found);
  const neutralized = markdown.replace(
    CODE_OR_ESCAPE,
    (found, mark: string | undefined, _fence, _code, at: number) =>
      mark ? neutralize(mark, plain, markdown.charAt(at - 1), markdown.charAt(at + 2)) : found,
  );
  return truncate(neutralized, max);
}

function neutralize(mark: string, plainTitle: string, before: string, after: string): string {
  const [pairsUp, lookAlike = mark] = PAIRED[mark] ?? [];
  if (pairsUp) return pairsUp.test(plainTitle) ? lookAlike : mark;
  const separator = (isNeeded: boolean): string => (isNeeded ? ZERO_WIDTH_SPACE : "");
  if (mark === "\\") return /[a-z\d ]/i.test(after) ? mark : fullWidth(mark);
  if ("~|".includes(mark)) return separator(before === mark) + mark + separator(after === mark);
  if ("<:".includes(mark)) return mark + ZERO_WIDTH_SPACE;
  if ("[]".includes(mark)) return mark + separator(after === "(");
  return ZERO_WIDTH_SPACE + mark;
}
