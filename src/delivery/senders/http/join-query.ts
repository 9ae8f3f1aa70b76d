/**
 * Appends a sender's query to a destination's path, byte for byte. A parameter that the destination
 * sets itself cannot be overridden.
 */
export function joinQuery(target: string, query = ""): string {
  const start = target.indexOf("?");
  const own = new URLSearchParams(start < 0 ? "" : target.slice(start));
  const isOwn = (parameter: string): boolean =>
    [...new URLSearchParams(parameter).keys()].some((name) => own.has(name));
  const added = query
    .split("&")
    .filter((parameter) => !isOwn(parameter))
    .join("&");
  return added ? `${target}${start < 0 ? "?" : "&"}${added}` : target;
}
