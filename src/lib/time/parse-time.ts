const ZONE = /\dZ|\b(?:Z|UTC?|GMT|[ECMP][SD]T)\b|:\d\d(?:\.\d+)? ?[+-]\d\d/i;
const MAX_LENGTH = 80;

/**
 * Reads any time that `Date.parse` reads, but takes one without a zone as UTC instead of the
 * machine's zone. Returns undefined for any other text.
 */
export function parseTime(text: string): number | undefined {
  if (text.length > MAX_LENGTH || Number.isNaN(Date.parse(text))) return undefined;
  const zone = ZONE.test(text) ? "" : /\dT\d/i.test(text) ? "Z" : " UTC";
  const time = Date.parse(text + zone);
  return Number.isNaN(time) ? undefined : time;
}
