import { parseDuration, SECOND } from "../../../lib/duration.js";
import { parsePosition } from "../../../lib/position.js";
import { PROVIDERS } from "../../../providers/registry.js";

const QUOTED = /^\s*(?:["“”„«](.+)["“”»]|['‘‚](.+)['‘’])\s*$/su;
const AMOUNT = /^([+-]?\d[\d\s]*(?:[.,]\d+)?)\s*(m|km|meters?|metres?|м|км)?$/iu;
const PLACE_AND_RADIUS =
  /^(.{1,300}?)[\s,]{1,5}(?:r(?:adius)?[\s:=]{0,3})?(\d{1,6}(?:\.\d+)? ?\p{L}{0,6})$/isu;
const NUMBER = /-?\d+(?:\.\d+)?/g;

export function isQuoted(text: string): boolean {
  return QUOTED.test(text);
}

/** Strips surrounding quotes. Unquoted text that is a profile link becomes the id in the link. */
export function readText(typed: string): string {
  const [, double, single] = QUOTED.exec(typed) ?? [];
  return double ?? single ?? idFromProfileLink(typed);
}

/** Returns the id in a link to a player's profile, or the text unchanged if it is no such link. */
export function idFromProfileLink(typed: string): string {
  return PROVIDERS.map(({ idInLink }) => idInLink?.(typed.trim())).find(Boolean) ?? typed;
}

/**
 * Normalises numbers such as `100 m`, `1km` and `1,5`, and durations such as `5m` for a field in
 * seconds. Other text is not converted.
 */
export function readNumber(typed: string, field = ""): string {
  const text = readText(typed).trim();
  const duration = /seconds/.test(field) ? parseDuration(text) : undefined;
  if (duration !== undefined) return String(duration / SECOND);
  const [, digits, unit = ""] = AMOUNT.exec(text) ?? [];
  // "1,000" means a thousand in some locales and one in others, so do not guess.
  if (!digits || /,\d{3}$/.test(digits)) return text;
  const plain = digits.replace(/\s/g, "").replace(",", ".");
  return /^[kк]/i.test(unit) ? String(Math.round(Number(plain) * 1e6) / 1000) : plain;
}

/**
 * Normalises a position followed by a radius to `x, y, radius`. The position may be written as an
 * event, a Discord message or iZurvive shows it.
 */
export function readCircle(typed: string): string {
  const [, place = "", radius = ""] = PLACE_AND_RADIUS.exec(typed.trim()) ?? [];
  const centre = centreIn(place);
  return centre ? `${centre.join(", ")}, ${readNumber(radius)}` : typed;
}

/** Reads a position as an event, a Discord message or iZurvive shows it. */
export function centreIn(place: string): [x: number, y: number] | undefined {
  const [, x, y] = /location=([\d.]+);([\d.]+)/.exec(place) ?? [];
  if (x) return [Number(x), Number(y)];
  const labelled = parsePosition(place);
  if (labelled) return /z\s*[:=]?$/i.test(place) ? undefined : [labelled.x, labelled.y];
  // If slashes or semicolons separate the numbers, a comma is a decimal separator.
  const dotted = /[/;]/.test(place) ? place.replace(/(?<=\d),(?=\d)/g, ".") : place;
  const [first, ...rest] = dotted.match(NUMBER)?.map(Number) ?? [];
  // One of three numbers is the height, which the game puts second and its logs put last. The
  // smaller of those two is taken to be the height.
  return first !== undefined && [1, 2].includes(rest.length)
    ? [first, Math.max(...rest)]
    : undefined;
}
