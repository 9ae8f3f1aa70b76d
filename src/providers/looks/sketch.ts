import type { Look, LookField, Span } from "../../model/events/look.js";

export const GREEN = "#2ecc71";
export const RED = "#e74c3c";
export const GREY = "#95a5a6";
export const PURPLE = "#8957e5";

const COLOR_BY_WORD: readonly [RegExp, string][] = [
  [/fail|error|bounce|dropped|spam|complain|dispute|firing|undelivered|past.due|timed.out/i, RED],
  [/cancel|delet|remove|closed|skipped|refund|unpaid/i, GREY],
  [/succe|paid|complete|delivered|resolved/i, GREEN],
];

/** A look in the making. What it leaves out follows from the event's type. */
export interface Sketch extends Pick<Look, "isTitleTelling" | "finished"> {
  title?: string;
  url?: string;
  color?: string | undefined;
  headline: Span[];
  fields?: (LookField | undefined)[];
}

export function finish(sketch: Sketch, type: string, brandColor: string): Look {
  return {
    ...sketch,
    title: sketch.title || capitalized(inWords(type)),
    color: sketch.color ?? colorOf(type) ?? brandColor,
    fields: sketch.fields?.filter((field) => field !== undefined) ?? [],
  };
}

/** The color of an outcome such as `failed`; undefined for a neutral word. */
export function colorOf(outcome: string): string | undefined {
  return COLOR_BY_WORD.find(([words]) => words.test(outcome))?.[1];
}

/** `invoice.payment_failed` and `SpamComplaint` as lower-case words. */
export function inWords(name: string): string {
  return name.replace(/(?<=[a-z])(?=[A-Z])|[._/]+/g, " ").toLowerCase();
}

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function bold(text: string, url?: string): Span {
  return { text, bold: true, url };
}

/** The parts that are not empty, with `separator` between them. */
export function joined(separator: string, ...parts: Span[]): Span[] {
  return parts
    .filter((part) => (typeof part === "string" ? part : part.text))
    .flatMap((part, index) => (index === 0 ? [part] : [separator, part]));
}
