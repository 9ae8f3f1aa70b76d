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

/** A look with optional parts. `completeLook` derives the missing parts from the event's type. */
export interface PartialLook extends Pick<Look, "isTitleFromEvent" | "finished" | "image"> {
  title?: string;
  url?: string;
  color?: string | undefined;
  headline: Span[];
  fields?: (LookField | undefined)[];
}

export function completeLook(partial: PartialLook, type: string, brandColor: string): Look {
  return {
    ...partial,
    title: partial.title || capitalized(inWords(type)),
    color: partial.color ?? colorOf(type) ?? brandColor,
    fields: partial.fields?.filter((field) => field !== undefined) ?? [],
  };
}

/** Returns the color for an outcome such as `failed`, or undefined for a neutral word. */
export function colorOf(outcome: string): string | undefined {
  return COLOR_BY_WORD.find(([words]) => words.test(outcome))?.[1];
}

/** Converts a name such as `invoice.payment_failed` or `SpamComplaint` to lower-case words. */
export function inWords(name: string): string {
  return name.replace(/(?<=[a-z])(?=[A-Z])|[._/]+/g, " ").toLowerCase();
}

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function bold(text: string, url?: string): Span {
  return { text, bold: true, url };
}

const NEW_LINE: Span = { text: "\n", keepsLines: true };

/** Puts each non-empty list of spans on a line of its own. */
export function linesOf(lines: readonly Span[][]): Span[] {
  return lines
    .filter((line) => line.length > 0)
    .flatMap((line, index) => (index > 0 ? [NEW_LINE, ...line] : line));
}

/** Returns the non-empty parts with `separator` between them. */
export function joined(separator: string, ...parts: Span[]): Span[] {
  return parts
    .filter((part) => (typeof part === "string" ? part : part.text))
    .flatMap((part, index) => (index === 0 ? [part] : [separator, part]));
}
