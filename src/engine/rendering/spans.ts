import type { Span } from "../../model/events/look.js";
import { escapeMarkdown, webUrl } from "./escape.js";
import { clip, LIMITS, truncate } from "./limits.js";
import { LINK_MARK } from "./markdown.js";

type Run = Exclude<Span, string>;

/** A styled run is usually a name. A huge one must not push the rest of its sentence out. */
const MAX_STYLED_RUN = 256;
/** A number or a pair of coordinates needs no escaping, so it can be a link's label. */
const NUMBERS = /^-?\d+(\.\d+)?( \/ -?\d+(\.\d+)?)?$/;

export function spansToMarkdown(spans: readonly Span[], max: number): string {
  return truncate(
    runsOf(spans)
      .map((run) => runToMarkdown(run, max))
      .join("")
      .trim(),
    max,
  );
}

/** Escapes `text`, keeping a leading or trailing space that separates it from its neighbours. */
export function escapeBetween(text: string, decorate = (escaped: string) => escaped): string {
  const escaped = escapeMarkdown(text);
  if (!escaped) return text && " ";
  return `${/^\s/.test(text) ? " " : ""}${decorate(escaped)}${/\s$/.test(text) ? " " : ""}`;
}

function escapeLines(text: string): string {
  return text
    .split(/\r\n?|\n/)
    .map(escapeMarkdown)
    .join("\n")
    .replace(/\n{3,}/g, "\n\n");
}

/** Merges adjacent plain spans. Escaped separately, two harmless halves could form markdown. */
function runsOf(spans: readonly Span[]): Run[] {
  const runs: Run[] = [];
  for (const span of spans) {
    const run = typeof span === "string" ? { text: span } : { ...span };
    const previous = runs.at(-1);
    if (previous && isPlain(previous) && isPlain(run)) previous.text += run.text;
    else if (run.text) runs.push(run);
  }
  return runs;
}

function isPlain(run: Run): boolean {
  return (
    !run.bold &&
    !run.url &&
    !run.isAddress &&
    !run.channelId &&
    !run.userId &&
    !run.keepsLines &&
    run.time === undefined
  );
}

function runToMarkdown(run: Run, max: number): string {
  if (isPlain(run)) return escapeBetween(clip(run.text, max));
  if (run.channelId) return `<#${run.channelId}>`;
  if (run.userId) return `<@${run.userId}>`;
  if (run.time !== undefined) return `<t:${Math.floor(run.time / 1000)}:f>`;
  if (run.isAddress) return addressLink(run.text, max) ?? escapeBetween(clip(run.text, max));
  if (run.keepsLines) return escapeLines(clip(run.text, max));
  const url = run.url && linkTarget(run.url);
  return escapeBetween(clip(run.text, MAX_STYLED_RUN), (text) => {
    const bolded = (inner: string): string => (run.bold ? `**${inner}**` : inner);
    if (!url) return bolded(text);
    return run.isLabel || NUMBERS.test(text)
      ? bolded(`[${text}](${url})`)
      : `${bolded(text)} [${LINK_MARK}](${url})`;
  });
}

/** An address that Discord links by itself. Undefined if it would be cut, and so lead elsewhere. */
function addressLink(text: string, max: number): string | undefined {
  const url = linkTarget(text);
  // Discord leaves closing punctuation out of a bare link.
  const link = url && /[.,:;!?]$/.test(url) ? `<${url}>` : url;
  return link && link.length <= max ? link : undefined;
}

/** `text` as a link's target. Undefined if it is not an http(s) URL, or is too long. */
export function linkTarget(text: string): string | undefined {
  const url = text.length <= LIMITS.url ? webUrl(text) : undefined;
  return url && url.length <= LIMITS.url ? url : undefined;
}
