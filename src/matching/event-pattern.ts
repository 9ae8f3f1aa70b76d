/** Whether `type` fits a pattern in which `*` stands for any run of characters. */
export function fitsEventPattern(pattern: string | undefined, type: string): boolean {
  if (pattern === undefined || pattern === type) return true;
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
