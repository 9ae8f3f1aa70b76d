import { FENCE_HINT } from "../../../lib/code-fence.js";
import { UserError } from "../../../lib/errors.js";

const NO_BREAK_SPACE = /[\u00a0\u2007\u202f]/;
/**
 * Matches in the indentation, or after a key or a dash. Inside a value the space may be intended.
 */
const STRUCTURAL_NO_BREAK_SPACE = /^[ -]*(?:[\w./-]+:)?[\u00a0\u2007\u202f]/;
const OPENS_BLOCK = /[:-] +[|>][\d+-]*\s*(#.*)?$/;

/**
 * Rejects the code fences and no-break spaces that copying from a chat or a web page leaves behind.
 * The YAML parser would report a misleading error for them.
 */
export function refusePasteErrors(name: string, text: string): void {
  if (!text.includes("```") && !NO_BREAK_SPACE.test(text)) return;
  let blockIndent = Number.POSITIVE_INFINITY;
  for (const [index, line] of text.split("\n").entries()) {
    const indent = line.search(/[^ ]/);
    if (indent < 0 || indent > blockIndent) continue;
    blockIndent = OPENS_BLOCK.test(line) ? indent : Number.POSITIVE_INFINITY;
    const at = `${name}, line ${index + 1}`;
    if (line.startsWith("```")) throw new UserError(`${at}: ${FENCE_HINT}.`);
    if (STRUCTURAL_NO_BREAK_SPACE.test(line))
      throw new UserError(
        `${at}: this has a no-break space (U+00A0), which YAML does not take for a space. Replace each with a plain one.`,
      );
  }
}
