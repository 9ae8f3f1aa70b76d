import { html, type TemplateResult } from "lit";

const UNITS = [
  ["day", 86_400_000],
  ["hour", 3_600_000],
  ["minute", 60_000],
] as const;

const relative = new Intl.RelativeTimeFormat("en");

export function fromNow(time: Date): string {
  const ms = time.getTime() - Date.now();
  const [unit, size] = UNITS.find(([, size]) => Math.abs(ms) >= size) ?? [];
  if (unit) return relative.format(Math.trunc(ms / size), unit);
  return ms > 1000 ? "in a moment" : "just now";
}

export function exactTime(iso: string): string {
  return new Date(iso).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });
}

export function ago(iso: string): TemplateResult {
  return html`<time datetime=${iso} title=${exactTime(iso)}>${fromNow(new Date(iso))}</time>`;
}

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString()} ${count === 1 ? one : many}`;
}

export function listOf(items: readonly string[]): string {
  return new Intl.ListFormat("en").format(items);
}

/** Words a delay in its largest whole unit, such as "10 minutes". */
export function duration(ms: number): string {
  const [unit, size] = UNITS.find(([, size]) => ms % size === 0) ?? ["second", 1000];
  return plural(Math.round(ms / size), unit);
}

/** Formats a time as a `datetime-local` field takes it. */
export function localMinute(time: Date): string {
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}
