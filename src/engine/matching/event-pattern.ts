import { Memo } from "../../lib/memo.js";

/** A type or a pattern, cut at its stars. Without a `tail` it has none. */
interface Item {
  head: string;
  middle: string[];
  tail: string | undefined;
}

/** Memories and boards try every event against the same few. */
const compiled = new Memo<Item[]>();

/** A type may have a comma of its own. */
function compile(pattern: string): Item[] {
  return (pattern.includes(",") ? [...itemsOf(pattern), pattern] : [pattern]).map((item) => {
    const [head = "", ...middle] = item.split("*");
    return { head, tail: middle.pop(), middle };
  });
}

/** The types and patterns in a list such as `user.join, player.*`. */
export function itemsOf(pattern: string): string[] {
  return pattern
    .split(",")
    .map((item) => item.trim())
    .filter((item) => item !== "");
}

/** The one spelling of a list, whose types are counted together. Undefined for what is no list. */
export function spanOf(pattern: string | undefined): string | undefined {
  const items = [...new Set(itemsOf(pattern ?? ""))];
  return items.length > 1 ? items.sort().join() : undefined;
}

/** Whether `type` fits a pattern in which `*` stands for any run of characters, or one of a list. */
export function fitsEventPattern(pattern: string | undefined, type: string): boolean {
  if (pattern === undefined || pattern === type) return true;
  return compiled.of(pattern, compile).some((parts) => fitsItem(parts, type));
}

function fitsItem({ head, middle, tail }: Item, type: string): boolean {
  if (tail === undefined) return type === head;
  if (!type.startsWith(head)) return false;
  let position = head.length;
  for (const part of middle) {
    const found = type.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return type.length - tail.length >= position && type.endsWith(tail);
}
