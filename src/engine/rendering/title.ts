import { fullWidth, ZERO_WIDTH_SPACE } from "./escape.js";
import { clip } from "./limits.js";
import { CODE } from "./markdown.js";

const CODE_OR_ESCAPE = new RegExp(`\\\\(?<mark>[!-/:-@[-\`{-~])|${CODE.source}`, "gsu");

/** The marks that a space cannot disarm: when each could take effect, and what then stands in for it. */
const PAIRED: Readonly<Record<string, [pairsUp: RegExp, lookAlike: string]>> = {
  "*": [/\*.*\*/s, "∗"],
  "`": [/`.*`/s, "ˋ"],
  _: [/_.*_(?![a-z\d])|__.*__/is, fullWidth("_")],
};

/**
 * Markdown for an embed's title or a field's name, without escapes. Some of Discord's clients show
 * the backslashes there and others apply them, and this reads the same in both.
 */
export function withoutEscapes(markdown: string, max: number): string {
  const plain = markdown.replace(CODE_OR_ESCAPE, (found, mark?: string) => mark ?? found);
  const disarmed = markdown.replace(
    CODE_OR_ESCAPE,
    (found, mark: string | undefined, _fence, _code, at: number) =>
      mark ? disarm(mark, plain, markdown.charAt(at - 1), markdown.charAt(at + 2)) : found,
  );
  return clip(disarmed, max);
}

function disarm(mark: string, whole: string, before: string, after: string): string {
  const [pairsUp, lookAlike = mark] = PAIRED[mark] ?? [];
  if (pairsUp) return pairsUp.test(whole) ? lookAlike : mark;
  const parted = (isNeeded: boolean): string => (isNeeded ? ZERO_WIDTH_SPACE : "");
  if (mark === "\\") return /[a-z\d ]/i.test(after) ? mark : fullWidth(mark);
  if ("~|".includes(mark)) return parted(before === mark) + mark + parted(after === mark);
  if ("<:".includes(mark)) return mark + ZERO_WIDTH_SPACE;
  if ("[]".includes(mark)) return mark + parted(after === "(");
  return ZERO_WIDTH_SPACE + mark;
}
