import { html, type TemplateResult } from "lit";
import { prettyJson } from "../api/exact-json.js";

const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*":?|[\w.+-]+)/;
/** Longer JSON is not highlighted, because an element for each token would stall the page. */
const MAX_HIGHLIGHT_LENGTH = 50_000;

export function jsonView(label: string, value: unknown): TemplateResult {
  const text = prettyJson(value);
  const content = text.length > MAX_HIGHLIGHT_LENGTH ? text : text.split(TOKEN).map(highlight);
  return html`<pre class="json" tabindex="0" role="group" aria-label=${label}>${content}</pre>`;
}

/** `split` puts the tokens at odd indexes, and the text between them at even indexes. */
function highlight(part: string, index: number): unknown {
  const isObjectKey = part.endsWith(":");
  if (index % 2 === 0 || isObjectKey) return part;
  return html`<span class=${part.startsWith('"') ? "string" : "literal"}>${part}</span>`;
}
