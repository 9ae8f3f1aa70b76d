import { looksRandom } from "../core/private-urls.js";
import { GREEN, RED } from "../looks/partial-look.js";
import { severityNamed } from "../looks/severity.js";
import { colorOfState, isMerelyOver } from "./states.js";
import { type PayloadValue, wordsOf } from "./values.js";

/** The values that lead a card. A payload may have any of them, or none. */
export interface Roles {
  /** What happened, such as `order.paid`. */
  action: PayloadValue | undefined;
  state: PayloadValue | undefined;
  severity: PayloadValue | undefined;
  /** What it happened to. */
  subject: PayloadValue | undefined;
  error: PayloadValue | undefined;
  text: PayloadValue | undefined;
  /** The subject's own page. */
  page: PayloadValue | undefined;
}

/** Points by pattern. The first pattern that matches counts. */
type Scores = readonly (readonly [pattern: RegExp, points: number])[];

/** A value with no more points than this is too doubtful to lead a card. */
const MIN_POINTS = 3;
/** What each object around a value costs it. */
const DEPTH_POINTS = 2;
const MAX_STATE_LENGTH = 50;
const MAX_SUBJECT_LENGTH = 200;

export const PERSON =
  /\b(?:user|author|sender|actor|creator|owner|agent|assignee|committer|pusher|reporter|member|customer|person|by)s?\b/;
/** Things around an event that are rarely what it is about. */
const SURROUNDINGS =
  /\b(?:webhook|hook|integration|installation|organi[sz]ation|org|account|team|workspace|company|parent|commit|provider|policy|meta|metadata|headers?|config|settings)s?\b/;
export const EARLIER = /\b(?:previous|prev|old|before|from|original|prior)\b/;

const ACTION_NAMES: Scores = [
  [/^(?:webhook )?event(?: type| name| code| key| kind)?$/, 10],
  [/^(?:action|activity|operation|verb)(?: type| name)?$/, 8],
  [/^(?:notification|alert|message|trigger|change|update) (?:type|name)$|^object kind$/, 7],
  [/^(?:type|kind|hook|topic|scope)$/, 6],
];
const STATE_NAMES: Scores = [
  [/\b(?:conclusion|outcome|result)$/, 11],
  [/\b(?:state|status|health)(?: name| text| label| value| message| description)?$/, 10],
  [/^action$/, 11],
  [/\b(?:phase|stage|resolution|transition|condition|type|action)\b/, 4],
];
const GOOD_FLAG = /^(?:success|successful|succeeded|passed|ok|up|healthy|online)$/;
/** These flags say something only when they are set. */
const NEWS_FLAG = /^(?:failed|resolved|down)$/;
const SUBJECT_NAMES: Scores = [
  [/\b(?:state|status|event|type|action|zone|region|branch|ref|field|class|method)\b.* ?name$/, 0],
  [/^(?:title|subject|headline)$/, 11],
  [/\b(?:title|subject)$|^(?:display )?name$/, 10],
  [/^(?:host|file|friendly) name$/, 7],
  [/\bname$/, 8],
  [
    /^(?:host|server|service|monitor|check|alert|alarm|job|task|pipeline|project|app|application|site|domain|device|repo|repository|package|product|label|slug)$/,
    6,
  ],
];
const ERROR_NAMES: Scores = [
  [
    /\b(?:error|err|exception|failure|fail|fault)s?(?: (?:message|msg|text|description|details?|reason|summary))?$/,
    10,
  ],
  [/\b(?:error|exception) (?:class|type|name|code)$/, 6],
];
const TEXT_NAMES: Scores = [
  [/^(?:message|msg)$/, 12],
  [/^(?:text|content)$/, 11],
  [/\b(?:message|msg|text|content|body|comment|summary|reason)(?: html| plain)?$/, 9],
  [/\b(?:description|details?|notes?|memo|output|explanation)$/, 8],
];
const PAGE_NAMES: Scores = [
  [
    /\b(?:avatar|icon|image|img|logo|thumbnail|photo|picture|callback|response|redirect|settings|api|self|download|clone|git|referr?er)\b/,
    0,
  ],
  [/\b(?:html|web|app|admin|dashboard|details?|view|browser?|permalink)\b/, 11],
  [/^(?:url|(?:short|deep)?link)$/, 9],
  [/\b(?:url|link|href|uri)s?\b/, 8],
];
const FILE = /\.(?:png|jpe?g|gif|svg|webp|zip|gz|git)$/i;

/** Finds the values that say what happened and to what, by their names, their form and their place. */
export function rolesOf(type: string, values: readonly PayloadValue[]): Roles {
  const free = new Set(values.filter(({ isPrivate }) => !isPrivate));
  let topic = new Set<string>();
  const take = (score: (value: PayloadValue) => number): PayloadValue | undefined => {
    let [best, bestPoints]: [PayloadValue | undefined, number] = [undefined, MIN_POINTS];
    for (const value of free) {
      const own = score(value);
      const points = own > 0 ? own + relevance(value, topic) : 0;
      if (points > bestPoints) [best, bestPoints] = [value, points];
    }
    if (best) free.delete(best);
    return best;
  };

  const action = take((value) => actionScore(value, type));
  topic = new Set(
    wordsOf(`${action?.text ?? ""} ${type}`)
      .split(" ")
      .map(singular),
  );
  topic.delete("webhook");
  // The subject and its state are usually in the same object.
  const ownersOfStates = new Set(
    [...free].filter((value) => stateScore(value) > MIN_POINTS).map(({ owner }) => owner),
  );
  const subject = take((value) => withBonus(subjectScore(value), ownersOfStates.has(value.owner)));
  const state = take((value) => withBonus(stateScore(value), value.owner === subject?.owner));
  const severity = take(severityScore);
  // Something that is healthy again may still report its last error.
  const isWell = state && colorOfState(stateText(state)) === GREEN && !isMerelyOver(state.text);
  const error = isWell ? undefined : take(errorScore);
  const text = take((value) => textScore(value, subject));
  const page = take((value) => pageScore(value, subject));
  return { action, state, severity, subject, error, text, page };
}

/** A state in words. A flag such as `"success": false` reads as "failed". */
export function stateText(value: PayloadValue): string {
  if (!isFlag(value)) return value.text;
  const word = value.name.replace(/^is /, "");
  if (value.text === "true") return word;
  return /^(?:succe|pass|ok)/.test(word) ? "failed" : `not ${word}`;
}

/** Whether a value is an id, a hash or a token, which tells a reader nothing. */
export function isIdentifier({ name, text, url }: PayloadValue): boolean {
  if (/\b(?:ids?|uu?id|guid|sid|sha|hash|etag|checksum|fingerprint)$/.test(name)) return true;
  if (/[a-z]{3}id$/.test(name) && /^\d{2,}$/.test(text) && !/paid$/.test(name)) return true;
  if (url || text.length > 500 || /\s/.test(text)) return false;
  return /^[\da-f-]{20,}$/i.test(text) || looksRandom(text);
}

export function isTime({ name, text }: PayloadValue): boolean {
  return (
    /\b(?:at|on|date|timestamp|ts)$/.test(name) ||
    /^\d{4}-\d\d-\d\d|^\d\d?\/\d\d?\/\d{4}|^1\d{9}(?:\d{3})?$/.test(text)
  );
}

/** Whether a URL is meant for programs, and would show a reader JSON or an error. */
export function isApiUrl({ hostname, pathname }: URL): boolean {
  return (
    /^api[.-]|api\.\w+$/.test(hostname) || /\/(?:api|rest|wp-json)\/|\.json$|%7B/i.test(pathname)
  );
}

/**
 * Points for where a value is. It is less likely to be about the event if it is deep in the
 * payload or describes a person, unless the event's type names its object, as `user.created` does.
 */
function relevance(
  { name, parents, isOneOfMany }: PayloadValue,
  topic: ReadonlySet<string>,
): number {
  const isTopic = (words: string): boolean =>
    words.split(" ").some((word) => topic.has(singular(word)));
  const others = parents.filter((parent) => !isTopic(parent));
  const context = (isTopic(name) ? others : [...others, name]).join(" ");
  return (
    (isTopic(name) || (parents.length > 0 && others.length === 0) ? 2.5 : 0) -
    DEPTH_POINTS * others.length -
    (isOneOfMany ? 4 : 0) -
    (PERSON.test(context) ? 7 : 0) -
    (SURROUNDINGS.test(context) ? 6 : 0) -
    (EARLIER.test([...parents, name].join(" ")) ? 12 : 0)
  );
}

function singular(word: string): string {
  return word.replace(/s$/, "");
}

function withBonus(points: number, applies: boolean): number {
  return points > 0 && applies ? points + 1 : points;
}

function pointsFor(name: string, scores: Scores): number {
  return scores.find(([pattern]) => pattern.test(name))?.[1] ?? 0;
}

/** Whether a value is text that a person can read: no number, time, id, address or JSON. */
function isWords(value: PayloadValue, maxLength = Number.POSITIVE_INFINITY): boolean {
  const { raw, text, url } = value;
  return (
    typeof raw === "string" &&
    text.length <= maxLength &&
    !url &&
    /\p{L}/u.test(text) &&
    !/^(?:\{|\[[{"]|(?:none|null|false|n\/a)$)/i.test(text) &&
    !isIdentifier(value) &&
    !/^\d{4}-\d\d-\d\dT\S+$/.test(text)
  );
}

function actionScore(value: PayloadValue, type: string): number {
  if (!isWords(value, 2 * MAX_STATE_LENGTH) || value.parents.length > 1) return 0;
  const points = pointsFor(value.name, ACTION_NAMES);
  if (points > 0 && value.text === type) return Math.max(points, 9);
  // Deeper in the payload, `type` is the kind of some object and not of the event.
  return points < 7 && !/^(?:|data|payload)$/.test(value.owner) ? 0 : points;
}

function stateScore(value: PayloadValue): number {
  const { name, parents, text } = value;
  if (isFlag(value)) {
    const word = name.replace(/^is /, "");
    return GOOD_FLAG.test(word) || (text === "true" && NEWS_FLAG.test(word)) ? 6 : 0;
  }
  if (!isWords(value, MAX_STATE_LENGTH)) return 0;
  // A state may be an object, such as `"status": {"name": "Done"}`.
  const fullName = /^(?:name|value|label)$/.test(name) ? `${parents.at(-1)} ${name}` : name;
  const points = pointsFor(fullName, STATE_NAMES);
  if (points === 0) return 0;
  const color = colorOfState(text);
  if (!color || isMerelyOver(text)) return points - 3;
  // A run can succeed while the check inside it fails, and then the failure is the news.
  const isFailedPart =
    color === RED && /^(?:state|status)$/.test(name) && !/\blast\b/.test(parents.join(" "));
  return isFailedPart ? points + DEPTH_POINTS + 0.5 : points;
}

export function isFlag({ text }: PayloadValue): boolean {
  return text === "true" || text === "false";
}

function severityScore({ name, text }: PayloadValue): number {
  return /\b(?:severity|level|priority|urgency)$/.test(name) && severityNamed(text) ? 6 : 0;
}

function subjectScore(value: PayloadValue): number {
  if (value.name === "number" && /^\d{1,12}$/.test(value.text)) return 5;
  if (!isWords(value, MAX_SUBJECT_LENGTH) || value.text.includes("\n")) return 0;
  return pointsFor(value.name, SUBJECT_NAMES);
}

function errorScore(value: PayloadValue): number {
  const { name, parents, raw, text } = value;
  const isListOfWords = Array.isArray(raw) && /\p{L}/u.test(text);
  if (!isWords(value) && !isListOfWords) return 0;
  // The parent's depth is given back, because `error.message` is as good as `error_message`.
  const inParent = pointsFor(`${parents.at(-1)} ${name}`, ERROR_NAMES);
  return pointsFor(name, ERROR_NAMES) || (inParent && inParent + DEPTH_POINTS);
}

function textScore(value: PayloadValue, subject: PayloadValue | undefined): number {
  const { name, parents, owner, raw, text, path } = value;
  // Another object's description, such as a label's or a status page's, is not about this event.
  const describesOther =
    name.endsWith("description") && parents.length > 0 && subject && owner !== subject.owner;
  if (describesOther || text === subject?.text) return 0;
  const points = path === "$" ? 12 : pointsFor(name, TEXT_NAMES);
  // Whatever a sender calls its message is the message, even if it is only a number or an address.
  if (points >= 11 && owner === "" && typeof raw === "string") return points + 5;
  if (!isWords(value) || isTime(value)) return 0;
  const words = text.split(/\s+/, 12);
  if (points > 0) return words.length > 1 ? points : points - 6;
  // Under any other name, only a sentence counts.
  const lowerCase = words.filter((word) => /^\p{Ll}+$/u.test(word)).length;
  return lowerCase >= 3 ? 4 + lowerCase / 10 : 0;
}

function pageScore(value: PayloadValue, subject: PayloadValue | undefined): number {
  const { name, parents, url, path, owner } = value;
  if (!url || isApiUrl(url) || FILE.test(url.pathname)) return 0;
  // The objects of `links.html.href` belong to the link's name, so their depth is given back.
  const start = parents.findIndex((parent) => /^(?:links?|urls?)$/.test(parent));
  const prefix = start < 0 ? [] : parents.slice(start);
  const points = pointsFor([...prefix, name].join(" "), PAGE_NAMES);
  const isSubjects = subject?.owner ? path.startsWith(`${subject.owner}.`) : owner === "";
  const isHomePage = url.pathname === "/" && !url.search && !url.hash;
  return (
    points && points + DEPTH_POINTS * prefix.length + (isSubjects ? 2 : 0) - (isHomePage ? 2 : 0)
  );
}
