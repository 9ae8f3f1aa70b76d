import { UserError } from "../../../lib/errors.js";

const ODD_SPACE = /[\u00a0\u2007\u202f]/;
/** In the indentation, or after a key or a dash. In a value it may be meant. */
const SHAPING = /^[ -]*(?:[\w./-]+:)?[\u00a0\u2007\u202f]/;
const OPENS_BLOCK = /[:-] +[|>][\d+-]*\s*(#.*)?$/;

/** Names what copying from a chat or a web page leaves behind. YAML would report something else. */
export function refusePastingFaults(name: string, text: string): void {
  if (!text.includes("```") && !ODD_SPACE.test(text)) return;
  let blockIndent = Number.POSITIVE_INFINITY;
  for (const [index, line] of text.split("\n").entries()) {
    const indent = line.search(/[^ ]/);
    if (indent < 0 || indent > blockIndent) continue;
    blockIndent = OPENS_BLOCK.test(line) ? indent : Number.POSITIVE_INFINITY;
    const at = `${name}, line ${index + 1}`;
    if (line.startsWith("```"))
      throw new UserError(
        `${at}: this is a code fence, which came along from a chat or a page. Delete the lines with three backticks.`,
      );
    if (SHAPING.test(line))
      throw new UserError(
        `${at}: this has a no-break space (U+00A0), which YAML does not take for a space. Replace each with a plain one.`,
      );
  }
}
