import { timeIn } from "../../engine/matching/values.js";
import { plainField } from "../../engine/rendering/payload-fields.js";
import type { LookField, Span } from "../../model/events/look.js";
import { EARLIER, isApiUrl, isIdentifier, isTime, PERSON } from "./roles.js";
import type { PayloadValue } from "./values.js";

const MAX_INLINE_LENGTH = 40;
/** Further links give way to other fields. */
const MAX_LINKS = 3;
const ABOUT_FORMAT = /^(?:v|(?:api|event|resource|schema|protocol|spec) ?version)$/;
const TELLING =
  /\b(?:severity|priority|urgency|level|status|state|result|error|exception|reason|environment|env|context|branch|version|host|service|project|amount|total|price|currency|duration|number|value|threshold|title|message|description|action|event|tags|labels)s?(?: name| code| class)?$/;
const HAS_ZONE = /(?:Z|UTC|[+-]\d\d:?\d\d)$/;

/** Orders values by how much they tell a reader. Ids come last, and ties keep the payload's order. */
export function byInterest(values: readonly PayloadValue[]): PayloadValue[] {
  const seen = new Set<string>();
  let links = 0;
  return values
    .map((value) => {
      const isRepeat = typeof value.raw === "string" && seen.size === seen.add(value.text).size;
      const isSurplusLink = value.url !== undefined && !value.isPrivate && ++links > MAX_LINKS;
      return { value, points: interestOf(value) - (isRepeat || isSurplusLink ? 5 : 0) };
    })
    .sort((a, b) => b.points - a.points)
    .map(({ value }) => value);
}

function interestOf(value: PayloadValue): number {
  const { name, parents, raw, text, url, isOneOfMany } = value;
  if (isIdentifier(value)) return -100 - parents.length;
  const place = -2 * parents.length - (isOneOfMany ? 2 : 0);
  if (url) return place - (isApiUrl(url) || /avatar|icon|image|logo/.test(name) ? 20 : 1);
  if (ABOUT_FORMAT.test(name)) return place - 6;
  if (isTime(value)) return place - 4;
  if (typeof raw === "boolean") return place - (raw ? 3 : 6);
  if (/^(?:[0.]+|\{\}|\[\])$/.test(text)) return place - 5;
  const context = [...parents, name].join(" ");
  if (EARLIER.test(context)) return place;
  const isWho = PERSON.test(context) && /\b(?:name|login|by|user|author|actor|sender)$/.test(name);
  return place + (TELLING.test(name) || isWho || (name === "name" && parents.length > 0) ? 3 : 0);
}

/** A private value keeps its raw text, because it shows only where a style names it. */
export function fieldOf(value: PayloadValue, name: string): LookField | undefined {
  const { path, raw, text, isPrivate } = value;
  if (isPrivate) {
    const plain = plainField(path, raw);
    return plain && { ...plain, hidden: true };
  }
  return {
    path,
    name: name || "Value",
    value: [spanOf(value)],
    wide: text.length > MAX_INLINE_LENGTH,
  };
}

export function spanOf(value: PayloadValue): Span {
  const { text, url } = value;
  return url
    ? { text: url.href, isAddress: true }
    : { text, keepsLines: true, time: timeOf(value) };
}

/** A time without a zone stays text, because the sender may mean its local time. */
function timeOf({ name, text }: PayloadValue): number | undefined {
  if (HAS_ZONE.test(text)) return timeIn(text);
  const isUnixTime = /\b(?:at|time|timestamp)$/.test(name) && /^1\d{9}(?:\d{3})?$/.test(text);
  return isUnixTime ? Number(text.padEnd(13, "0")) : undefined;
}
