import { Memo } from "../../lib/memo.js";

/** An event type or pattern, split at each `*`. `tail` is undefined when there is no `*`. */
interface Glob {
  head: string;
  middle: string[];
  tail: string | undefined;
}

/** Cached, because provider state and boards test every event against the same few patterns. */
const compiled = new Memo<Glob[]>();

/** An event type may itself contain a comma, so the whole pattern is tried as well as its items. */
function compile(pattern: string): Glob[] {
  return (pattern.includes(",") ? [...splitEventPattern(pattern), pattern] : [pattern]).map(
    (item) => {
      const [head = "", ...middle] = item.split("*");
      return { head, tail: middle.pop(), middle };
    },
  );
}

/** The types and patterns in a list such as `user.join, player.*`. */
export function splitEventPattern(pattern: string): string[] {
  return pattern
    .split(",")
    .map((item) => item.trim())
    .filter((item) => item !== "");
}

/**
 * The canonical form of a list of event types: sorted, without duplicates. Counters use it in their
 * keys. Undefined for fewer than two types.
 */
export function canonicalTypeList(pattern: string | undefined): string | undefined {
  const items = [...new Set(splitEventPattern(pattern ?? ""))];
  return items.length > 1 ? items.sort().join() : undefined;
}

/**
 * Whether `type` matches a pattern, or any pattern of a list. `*` matches any run of characters.
 */
export function matchesEventPattern(pattern: string | undefined, type: string): boolean {
  if (pattern === undefined || pattern === type) return true;
  return compiled.of(pattern, compile).some((glob) => matchesGlob(glob, type));
}

function matchesGlob({ head, middle, tail }: Glob, type: string): boolean {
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
