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
  return pattern.includes(",")
    ? itemsOf(pattern).some((item) => fitsItem(item, type)) || fitsItem(pattern, type)
    : fitsItem(pattern, type);
}

function fitsItem(pattern: string, type: string): boolean {
  if (pattern === type) return true;
  const [head = "", ...rest] = pattern.split("*");
  const tail = rest.pop();
  if (tail === undefined || !type.startsWith(head)) return false;
  let position = head.length;
  for (const part of rest) {
    const found = type.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return type.length - tail.length >= position && type.endsWith(tail);
}
