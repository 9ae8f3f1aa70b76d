/** Explains a parse error at a code fence. It continues a sentence, and has no full stop. */
export const FENCE_HINT =
  "this is a code fence, which came along from a chat or a page. Delete the lines with three backticks";

export function startsWithFence(text: string): boolean {
  return text.trimStart().startsWith("```");
}
